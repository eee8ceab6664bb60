"""Writing ONNX files, and reading those of others."""
