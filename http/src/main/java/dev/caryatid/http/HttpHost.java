package dev.caryatid.http;

import io.netty.channel.Channel;
import io.vertx.core.Context;
import io.vertx.core.Deployable;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.file.FileSystemOptions;
import io.vertx.core.http.HttpServer;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
import java.net.BindException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/** One server's event loops and ports. No method is for those loops, as each of them waits. */
public final class HttpHost implements AutoCloseable {
  /** The longest wait for one step of closing. */
  public static final Duration WAIT = Duration.ofSeconds(5);

  private final Acceptor acceptor;
  private final Vertx vertx;
  private final List<Context> loops = new CopyOnWriteArrayList<>();

  /**
   * Starts the event loops.
   *
   * @param maxSockets how many accepted sockets may be open; any more are closed at once
   * @param prepare sees each accepted socket before Vert.x does
   */
  public HttpHost(int loopCount, LongSupplier maxSockets, Consumer<Channel> prepare) {
    acceptor = new Acceptor(maxSockets, prepare);
    var noFiles =
        new FileSystemOptions().setClassPathResolvingEnabled(false).setFileCachingEnabled(false);
    // Vert.x looks for plug-ins through this loader, and a module's may hold another Vert.x.
    Thread thread = Thread.currentThread();
    ClassLoader callers = thread.getContextClassLoader();
    thread.setContextClassLoader(HttpHost.class.getClassLoader());
    try {
      vertx =
          Vertx.builder()
              .with(
                  new VertxOptions().setEventLoopPoolSize(loopCount).setFileSystemOptions(noFiles))
              .withTransport(acceptor)
              .build();
      // Each deployment gets the next event loop.
      Deployable noteLoop = loop -> Future.succeededFuture(loops.add(loop));
      IntStream.range(0, loopCount)
          .mapToObj(i -> vertx.deployVerticle(noteLoop))
          .toList()
          .forEach(deployed -> deployed.await());
    } finally {
      thread.setContextClassLoader(callers);
    }
  }

  /** Returns the Vert.x instance. */
  public Vertx vertx() {
    return vertx;
  }

  /** Returns one context for each event loop. */
  public List<Context> loops() {
    return List.copyOf(loops);
  }

  /**
   * Opens a port, whose connections are dealt to one server on each event loop, and returns its
   * number.
   *
   * @param where the address as an error should show it
   */
  public int listen(SocketAddress address, String where, Function<Context, HttpServer> serverFor)
      throws IOException, InterruptedException {
    // Servers that ask for the same negative port share one that the system picks.
    SocketAddress shared =
        address.isInetSocket() && address.port() == 0 && loops.size() > 1
            ? SocketAddress.sharedRandomPort(1, address.hostAddress())
            : address;
    int port = 0;
    for (Context loop : loops) {
      // A server runs on the context that tells it to listen.
      Promise<HttpServer> bound = Promise.promise();
      loop.runOnContext(
          none ->
              Future.succeededFuture()
                  .compose(ready -> serverFor.apply(loop).listen(shared))
                  .onComplete(bound));
      try {
        port = bound.future().toCompletionStage().toCompletableFuture().get().actualPort();
      } catch (ExecutionException e) {
        Throwable cause = Objects.requireNonNullElse(e.getCause(), e);
        String reason = String.valueOf(cause.getMessage());
        throw new IOException(
            cause instanceof BindException && reason.contains("in use")
                ? where + " is already in use"
                : "cannot listen on " + where + ": " + reason,
            cause);
      }
    }
    return port;
  }

  /** Closes the ports, and leaves accepted sockets open. */
  public void closePorts() {
    acceptor.closePorts(WAIT);
  }

  /** Closes every socket, and ends the event loops. */
  @Override
  public void close() throws IOException {
    try {
      vertx.close().await(WAIT);
    } catch (TimeoutException e) {
      throw new IOException("the HTTP server's connections did not close in time", e);
    }
  }
}
