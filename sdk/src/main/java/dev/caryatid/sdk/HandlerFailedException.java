package dev.caryatid.sdk;

import org.jspecify.annotations.Nullable;

/**
 * A handler threw, returned null or could not read its request. The message describes what it
 * threw; within one process that is also the cause.
 */
public final class HandlerFailedException extends BusException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure. */
  public HandlerFailedException(String message) {
    super(message);
  }

  /** Creates the failure with its cause. */
  public HandlerFailedException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
