"""The loops of the wavelet decoder, as source for `checked.run`. `vds.codecs.wavelet` says what they are for."""
