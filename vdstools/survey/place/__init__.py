"""Giving every trace its cell, once the reading is chosen."""
