"""What the trainers share: making and damaging audio, optimising, and the export to ONNX."""
