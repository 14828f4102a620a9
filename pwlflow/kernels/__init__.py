"""Compiled inner loops: each folder NAME builds the module ``_NAME``, typed by ``_NAME.pyi``."""
