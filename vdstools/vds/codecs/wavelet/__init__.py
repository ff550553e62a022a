"""Decoding wavelet payloads, one module for each stage. `decoder` puts them together."""
