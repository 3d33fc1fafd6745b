"""Differential correction, outliers and covariance."""
