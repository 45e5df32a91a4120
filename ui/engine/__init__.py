"""Setting up, starting and cancelling the engine. Calls block, and suit worker threads."""
