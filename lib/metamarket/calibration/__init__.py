"""Fitting the artificial market to a tape: target → space → search → result."""
