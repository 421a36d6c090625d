"""The package's version; a test holds it equal to package.xml's."""

VERSION = '0.2.0'
