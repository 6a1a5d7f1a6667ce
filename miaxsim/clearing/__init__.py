"""Closing a day: its executions as rows, their export, and a firm's blotter against them."""
