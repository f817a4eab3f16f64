package dev.caryatid.sdk;

import org.jspecify.annotations.Nullable;

/** A message cannot be encoded, is too large or malformed, or does not fit the type asked for. */
public final class MessageFormatException extends BusException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure. */
  public MessageFormatException(String message) {
    super(message);
  }

  /** Creates the failure with its cause. */
  public MessageFormatException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
