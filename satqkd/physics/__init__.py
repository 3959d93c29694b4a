"""Pure array functions: geometry, optics, the atmosphere, the sky and count rates."""
