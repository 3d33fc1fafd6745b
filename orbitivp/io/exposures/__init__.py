"""Lists of exposures and of detections: from tables, FITS images, headers and WCS objects."""
