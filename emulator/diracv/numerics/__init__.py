"""Laws, quantizers, compression, convolution and distances. Nothing here knows of instructions."""
