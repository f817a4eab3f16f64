package dev.caryatid.process.spi;

/** A handler as a bus sees it. */
public interface Responder {
  /** Returns the pattern it handles. */
  String pattern();

  /**
   * Takes a request without blocking. It is answered exactly once, most often on a worker's thread,
   * and with a failure if it cannot be run.
   */
  void accept(Request request);

  /**
   * Takes a request that is for this replica alone, as a gather's is. If the replica has closed,
   * the request fails with {@code NoHandlerException}, where {@link #accept} would pass it to
   * another.
   */
  default void acceptExclusively(Request request) {
    accept(request);
  }
}
