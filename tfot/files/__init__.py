"""Recordings in, estimates out: tables, GPX, time stamps and geodesy."""
