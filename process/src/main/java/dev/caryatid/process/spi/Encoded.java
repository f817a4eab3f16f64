package dev.caryatid.process.spi;

import dev.caryatid.sdk.MessageFormatException;
import org.jspecify.annotations.Nullable;

/** A message in its wire form, which each receiver decodes into the type it asked for. */
public final class Encoded {
  private final byte[] cbor;
  private final @Nullable String fault;

  /** Wraps bytes without copying them; nobody may change them afterwards. */
  public Encoded(byte[] cbor) {
    this(cbor, null);
  }

  private Encoded(byte[] cbor, @Nullable String fault) {
    this.cbor = cbor;
    this.fault = fault;
  }

  /**
   * Stands for a message that a bus discarded unread, so that its delivery fails with the cause.
   */
  public static Encoded tooLarge(long size, int limit) {
    return new Encoded(
        new byte[0], "the message is %d bytes; max-message-size is %d".formatted(size, limit));
  }

  /**
   * Returns the bytes, not a copy.
   *
   * @throws MessageFormatException if they were {@link #tooLarge}
   */
  public byte[] cbor() {
    if (fault != null) {
      throw new MessageFormatException(fault);
    }
    return cbor;
  }

  /** Returns whether it has its bytes, so that it can be passed on. */
  public boolean isWhole() {
    return fault == null;
  }
}
