<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>vehicle_calibration</name>
  <version>0.1.0</version>
  <description>Calibrate wheel odometry from ordinary driving, live or from a bag.</description>
  <maintainer email="maintainers@example.org">vehicle_calibration maintainers</maintainer>
  <license>Apache-2.0</license>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
