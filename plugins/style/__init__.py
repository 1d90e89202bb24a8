"""Live style transfer with a denoising autoencoder (Shumnov)."""
