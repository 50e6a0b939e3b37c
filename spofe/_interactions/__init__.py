"""Interactions and curves: departures from an additive model of each outcome."""
