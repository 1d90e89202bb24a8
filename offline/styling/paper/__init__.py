"""Offline style transfer as Shumnov published it: voices, an autoencoder, and gradient descent on each note."""
