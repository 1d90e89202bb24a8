"""What the piano passes through on its way out: a room and a limiter."""
