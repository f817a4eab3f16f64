package dev.caryatid.sdk;

/** Nobody handles the topic of a request, so it did not run. */
public final class NoHandlerException extends BusException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure. */
  public NoHandlerException(String message) {
    super(message);
  }
}
