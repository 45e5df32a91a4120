"""The QGIS side: PyQGIS and the standard library only, in Python 3.9 syntax."""
