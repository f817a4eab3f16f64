package dev.caryatid.sdk;

import org.jspecify.annotations.Nullable;

/**
 * A handler threw, returned null or could not read its request. The message describes what it
 * threw, and {@link #causeType} names its class. The exception itself is the cause only within one
 * process, and not on every bus, so do not rely on that. For an expected failure, throw {@link
 * RejectedException}.
 */
public final class HandlerFailedException extends BusException {
  private static final long serialVersionUID = 1L;

  private final String causeType;

  /** Creates the failure. */
  public HandlerFailedException(String message) {
    this(message, null);
  }

  /** Creates the failure with its cause. */
  public HandlerFailedException(String message, @Nullable Throwable cause) {
    this(message, cause == null ? "" : cause.getClass().getName(), cause);
  }

  /** Creates the failure with the class name of what was thrown, which may not be at hand. */
  public HandlerFailedException(String message, String causeType, @Nullable Throwable cause) {
    super(message, cause);
    this.causeType = causeType;
  }

  /**
   * Returns the class name of what the handler threw, such as {@code java.sql.SQLException}, on
   * every bus. It is empty if the handler's process is of release 0.1.0, which does not send it.
   */
  public String causeType() {
    return causeType;
  }
}
