"""The reference client. It knows only the JSON prompts, and what comes in on its own sockets."""
