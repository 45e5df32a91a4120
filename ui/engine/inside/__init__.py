"""Scripts that run inside the engine's Python, never in QGIS. They import no plugin code."""
