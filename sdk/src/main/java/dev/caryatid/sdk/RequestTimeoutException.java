package dev.caryatid.sdk;

/** No reply came in time. The request may have run, or may still be running. */
public final class RequestTimeoutException extends BusException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure. */
  public RequestTimeoutException(String message) {
    super(message);
  }
}
