package dev.caryatid.bridge;

import dev.caryatid.http.Access;
import dev.caryatid.process.topic.Topics;
import io.vertx.core.Context;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpConnection;
import io.vertx.grpc.common.GrpcStatus;
import io.vertx.grpc.server.GrpcServerRequest;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Each connection's open calls, and their limit. Used on the event loop alone. */
final class Calls {

  static final int MAX_CALLS = 4096;

  private final Methods methods;
  private final Context loop;
  private final Logger log;
  private final Map<HttpConnection, Set<Call>> open = new HashMap<>();
  private final CountDownLatch drained = new CountDownLatch(1);
  private int count;
  private boolean stopping;

  Calls(Methods methods, Context loop, Logger log) {
    this.methods = methods;
    this.loop = loop;
    this.log = log;
  }

  void connected(HttpConnection connection) {
    connection.exceptionHandler(failure -> log.debug("a connection failed", failure));

    Set<Call> calls = new HashSet<>();
    open.put(connection, calls);
    connection.closeHandler(
        none -> {
          open.remove(connection);
          List.copyOf(calls).forEach(Call::abandon);
        });
  }

  /** Begins a call, if it shows the token or none is asked for. */
  void begin(GrpcServerRequest<Buffer, Buffer> request, @Nullable String token) {
    Methods.Method<?> method = methods.find(request.fullMethodName());
    Set<Call> calls = open.get(request.connection());
    if (token != null && !Access.showsToken(request.headers(), token, false)) {
      refuse(
          request,
          GrpcStatus.UNAUTHENTICATED,
          "send the bridge's token as authorization: Bearer <token>");
    } else if (method == null) {
      refuse(
          request,
          GrpcStatus.UNIMPLEMENTED,
          Topics.quote(request.fullMethodName()) + " is not served by this bridge");
    } else if (stopping || calls == null) {
      refuse(request, GrpcStatus.UNAVAILABLE, "the bridge is stopping");
    } else if (count >= MAX_CALLS) {
      refuse(request, GrpcStatus.RESOURCE_EXHAUSTED, MAX_CALLS + " calls are open");
    } else {
      var call = new Call(method, request, loop, log, ended -> forget(calls, ended));
      calls.add(call);
      count++;
      call.start();
    }
  }

  private void forget(Set<Call> calls, Call ended) {
    calls.remove(ended);
    if (--count == 0 && stopping) {
      drained.countDown();
    }
  }

  private static void refuse(GrpcServerRequest<?, ?> request, GrpcStatus status, String reason) {
    request.response().status(status).statusMessage(reason).end();
  }

  /** Refuses new calls, ends the endless ones, and waits for the rest. Not for the event loop. */
  void drain(Duration grace) throws InterruptedException {
    loop.runOnContext(
        none -> {
          stopping = true;
          open.values().stream()
              .flatMap(Set::stream)
              .filter(call -> call.method.isEndless())
              .toList()
              .forEach(call -> call.end(GrpcStatus.UNAVAILABLE, "the bridge is stopping"));
          if (count == 0) {
            drained.countDown();
          }
        });
    if (!drained.await(grace.toMillis(), TimeUnit.MILLISECONDS)) {
      log.warn("calls that are still open after {} s are cut off", grace.toSeconds());
    }
  }
}
