"""The published methods of Furukawa and Dissanayake (2001) and Fazekas and others (2019)."""
