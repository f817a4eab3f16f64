package dev.caryatid.p2p;

/** A failure that throws whatever it is asked. */
public final class Unreadable extends Error {
  private static final long serialVersionUID = 1L;

  @Override
  public String getMessage() {
    throw new Unreadable();
  }

  @Override
  public synchronized Throwable getCause() {
    throw new Unreadable();
  }

  @Override
  public String toString() {
    throw new Unreadable();
  }
}
