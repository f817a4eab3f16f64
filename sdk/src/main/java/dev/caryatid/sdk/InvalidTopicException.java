package dev.caryatid.sdk;

/** A topic or pattern is empty, too long or not valid text, or a topic has a wildcard word. */
public final class InvalidTopicException extends BusException {
  private static final long serialVersionUID = 1L;

  /** Creates the failure. */
  public InvalidTopicException(String message) {
    super(message);
  }
}
