"""Speed, memory and accuracy, measured on the real data beside the checkout: ``python -m benchmarks.NAME``."""
