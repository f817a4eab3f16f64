package dev.caryatid.sdk;

/** A bounded queue had no room for a request, or for a message within its timeout. */
public final class OverloadedException extends BusException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure. */
  public OverloadedException(String message) {
    super(message);
  }
}
