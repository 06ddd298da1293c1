"""The methods, a file or a folder each: from pixels to the parameters of models."""
