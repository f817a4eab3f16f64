package dev.caryatid.bridge;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.grpc.common.GrpcMessage;
import io.vertx.grpc.common.GrpcStatus;
import io.vertx.grpc.server.GrpcServerRequest;
import io.vertx.grpc.server.GrpcServerResponse;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * One gRPC call. Its method runs on a virtual thread and may block; everything else happens on the
 * event loop. One reply is written at a time, so a client that does not read holds the method back.
 */
final class Call implements Replies {
  private static final long UPLOAD_MILLIS = 60_000;

  final Methods.Method<?> method;
  private final GrpcServerRequest<Buffer, Buffer> request;
  private final GrpcServerResponse<Buffer, Buffer> response;
  private final Context loop;
  private final Logger log;
  private final Consumer<Call> onEnd;
  private @Nullable Thread thread;
  private long timer;
  private boolean ended;

  Call(
      Methods.Method<?> method,
      GrpcServerRequest<Buffer, Buffer> request,
      Context loop,
      Logger log,
      Consumer<Call> onEnd) {
    this.method = method;
    this.request = request;
    this.response = request.response();
    this.loop = loop;
    this.log = log;
    this.onEnd = onEnd;
  }

  void start() {
    timer = endAfter(UPLOAD_MILLIS, "the request did not arrive in time");
    request.messageHandler(this::run);
    request.invalidMessageHandler(
        invalid ->
            end(
                GrpcStatus.RESOURCE_EXHAUSTED,
                "the request is unreadable, or over " + Server.MAX_MESSAGE_BYTES + " bytes"));
    request.endHandler(
        none -> {
          if (thread == null) {
            end(GrpcStatus.INVALID_ARGUMENT, "the call has no request");
          }
        });
    request.errorHandler(error -> abandon());
    request.exceptionHandler(failure -> abandon());
    response.exceptionHandler(failure -> abandon());
  }

  private long endAfter(long millis, String reason) {
    return loop.owner().setTimer(millis, id -> end(GrpcStatus.DEADLINE_EXCEEDED, reason));
  }

  private void run(GrpcMessage message) {
    if (ended || thread != null) {
      return;
    }
    if (!message.encoding().equals("identity")) {
      end(GrpcStatus.UNIMPLEMENTED, "compressed messages are not supported");
      return;
    }
    loop.owner().cancelTimer(timer);
    if (request.timeout() > 0) {
      timer = endAfter(request.timeout(), "the call's deadline has passed");
    }
    byte[] bytes = message.payload().getBytes();
    thread = Thread.ofVirtual().name("caryatid bridge call").start(() -> answer(bytes));
  }

  private void answer(byte[] bytes) {
    try {
      method.run(bytes, this);
      loop.runOnContext(none -> end(GrpcStatus.OK, null));
    } catch (InvalidProtocolBufferException | InterruptedException | RuntimeException failure) {
      Refusal refusal = Refusal.of(failure);
      if (refusal.status == GrpcStatus.INTERNAL) {
        log.error("{} failed", request.fullMethodName(), failure);
      }
      loop.runOnContext(none -> end(refusal.status, refusal.getMessage()));
    }
  }

  @Override
  public void begin() throws InterruptedException {
    write(response::writeHead);
  }

  @Override
  public void send(MessageLite message) throws InterruptedException {
    Buffer bytes = Buffer.buffer(message.toByteArray());
    write(() -> response.writeMessage(GrpcMessage.message("identity", bytes)));
  }

  /** If the call ends meanwhile, the interrupt ends the wait. */
  private void write(Supplier<Future<Void>> write) throws InterruptedException {
    var written = new CountDownLatch(1);
    loop.runOnContext(
        none -> {
          if (!ended) {
            write.get().onComplete(done -> written.countDown(), failure -> abandon());
          }
        });
    written.await();
  }

  void end(GrpcStatus status, @Nullable String message) {
    if (!ended) {
      abandon();
      response.status(status).statusMessage(message).end();
    }
  }

  /** Ends the call without a word, as its client has gone. */
  void abandon() {
    if (ended) {
      return;
    }
    ended = true;
    loop.owner().cancelTimer(timer);
    if (thread != null) {
      thread.interrupt();
    }
    onEnd.accept(this);
  }
}
