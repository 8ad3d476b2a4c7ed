"""Fitting methods. Each is one module that turns a model into a `Fitted`."""
