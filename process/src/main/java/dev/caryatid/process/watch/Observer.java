package dev.caryatid.process.watch;

/** Is told how long requests take, on the threads that make and answer them. It must not block. */
public interface Observer {
  /** A module's request, on a topic of the route with this pattern, has ended. */
  void requested(String module, String route, long nanos, boolean failed);

  /** A module's handler has returned or thrown. */
  void handled(String module, String pattern, long nanos);
}
