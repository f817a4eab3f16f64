package dev.caryatid.sdk;

import org.jspecify.annotations.Nullable;

/** A call on a {@link MessageBus} failed. Subclasses name the failures worth telling apart. */
public class BusException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure. */
  public BusException(String message) {
    super(message);
  }

  /** Creates the failure with its cause. */
  public BusException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
