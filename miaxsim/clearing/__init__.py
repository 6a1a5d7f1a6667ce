"""Closing a day: a firm's blotter against the day's executions."""
