package dev.caryatid.process.spi;

/** A message in its wire form, which each receiver decodes into the type it asked for. */
public final class Encoded {
  private final byte[] cbor;

  /** Wraps bytes without copying them; nobody may change them afterwards. */
  public Encoded(byte[] cbor) {
    this.cbor = cbor;
  }

  /** Returns the bytes, not a copy. */
  public byte[] cbor() {
    return cbor;
  }
}
