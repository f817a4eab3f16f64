package dev.caryatid.bridge;

import dev.caryatid.http.Access;
import dev.caryatid.p2p.FileId;
import dev.caryatid.p2p.FileTransfer;
import dev.caryatid.p2p.PeerException;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import tools.jackson.databind.json.JsonMapper;

/**
 * File transfer over plain HTTP, which the SDKs use when they share no folder with the node. Each
 * transfer has a virtual thread, and moves one piece at a time to or from the event loop.
 */
final class FileRoutes {
  private static final Pattern PUBLISH = Pattern.compile("/file-transfer/publish(-file)?/[^/]*");
  private static final Pattern GET = Pattern.compile("/file-transfer/get(-file)?");
  private static final int MAX_TRANSFERS = 64;
  private static final int STEP = 64 << 10;

  /** For the client to send or take one piece. */
  private static final long PATIENCE_SECONDS = 60;

  private interface Transfer {
    void run() throws IOException;
  }

  private final FileTransfer files;
  private final Context loop;
  private final Logger log;
  private final Semaphore transfers = new Semaphore(MAX_TRANSFERS);

  FileRoutes(FileTransfer files, Context loop, Logger log) {
    this.files = files;
    this.loop = loop;
    this.log = log;
  }

  /** Answers a request, or returns false if it is none of these. */
  boolean handle(HttpServerRequest request, @Nullable String token) {
    String path = String.valueOf(request.path());
    boolean publishes = request.method().equals(HttpMethod.POST) && PUBLISH.matcher(path).matches();
    if (!publishes && !(request.method().equals(HttpMethod.GET) && GET.matcher(path).matches())) {
      return false;
    }
    if (token != null && !Access.showsToken(request.headers(), token, false)) {
      refuse(request, 401, "send the bridge's token as authorization: Bearer <token>");
    } else if (request.getHeader("origin") == null
        && request.getHeader("sec-fetch-site") != null
        && !"none".equals(request.getHeader("sec-fetch-site"))) {
      // A browser names no origin when a page loads an image, or reads from its own host.
      refuse(request, 403, "a page must fetch files from an origin in allow-origins");
    } else if (!transfers.tryAcquire()) {
      refuse(request, 503, MAX_TRANSFERS + " transfers are under way");
    } else if (publishes) {
      var upload = new Upload(request);
      start(request, () -> publish(request, upload));
    } else {
      start(request, () -> get(request));
    }
    return true;
  }

  private void start(HttpServerRequest request, Transfer transfer) {
    Thread thread =
        Thread.ofVirtual().name("caryatid bridge file").unstarted(() -> run(request, transfer));
    request.response().closeHandler(none -> thread.interrupt());
    thread.start();
  }

  private void run(HttpServerRequest request, Transfer transfer) {
    try {
      transfer.run();
    } catch (IOException | RuntimeException failure) {
      log.debug("a file transfer failed", failure);
      int status =
          switch (failure) {
            case PeerException e -> e.kind() == PeerException.Kind.OVERLOADED ? 507 : 502;
            case IllegalArgumentException e -> 400;
            default -> 500;
          };
      loop.runOnContext(turn -> refuse(request, status, String.valueOf(failure.getMessage())));
    } finally {
      transfers.release();
    }
  }

  private static void refuse(HttpServerRequest request, int status, String reason) {
    HttpServerResponse response = request.response();
    if (response.headWritten()) {
      response.reset();
    } else if (!response.closed()) {
      if (!request.isEnded()) {
        request.handler(discarded -> {}).resume();
      }
      response.setStatusCode(status).putHeader("content-type", "application/json");
      response.end(
          JsonMapper.shared().writeValueAsString(Map.of("success", false, "error", reason)));
    }
  }

  /** Rust reads the id from {@code data}, and Python from the top. */
  private void publish(HttpServerRequest request, InputStream content) throws IOException {
    FileId id = files.publish(content);
    byte[] hash = HexFormat.of().parseHex(id.sha256());
    List<Integer> numbers = IntStream.range(0, hash.length).mapToObj(i -> hash[i] & 0xff).toList();
    String json =
        JsonMapper.shared()
            .writeValueAsString(
                Map.of(
                    "success",
                    true,
                    "data",
                    Map.of("id", id.ulid(), "hash", numbers),
                    "id",
                    id.ulid(),
                    "hash",
                    id.sha256()));
    onLoop(() -> request.response().putHeader("content-type", "application/json").end(json));
  }

  private void get(HttpServerRequest request) throws IOException {
    var id =
        new FileId(
            request.getParam("id", ""), inHex(String.join(",", request.params().getAll("hash"))));
    HttpServerResponse response = request.response();
    try (SeekableByteChannel file = files.open(id, (bytes, total) -> {})) {
      String length = Long.toString(file.size());
      onLoop(
          () ->
              response
                  .putHeader("content-type", "application/octet-stream")
                  .putHeader("x-content-type-options", "nosniff")
                  .putHeader("content-length", length)
                  .writeHead());
      InputStream content = Channels.newInputStream(file);
      for (byte[] part = content.readNBytes(STEP);
          part.length > 0;
          part = content.readNBytes(STEP)) {
        Buffer piece = Buffer.buffer(part);
        onLoop(() -> response.write(piece));
      }
      onLoop(response::end);
    }
  }

  /** The SDKs give a hash in hex, or as 32 numbers. */
  private static String inHex(String hash) {
    return hash.matches("\\d{1,3}(,\\d{1,3}){31}")
        ? Stream.of(hash.split(",", -1))
            .map(part -> "%02x".formatted(Integer.parseInt(part)))
            .collect(Collectors.joining())
        : hash;
  }

  private void onLoop(Supplier<Future<Void>> step) throws IOException {
    var done = new CompletableFuture<Boolean>();
    loop.runOnContext(
        turn ->
            Future.<Void>succeededFuture()
                .compose(none -> step.get())
                .onComplete(none -> done.complete(true), done::completeExceptionally));
    waitFor(done);
  }

  private static <T> T waitFor(CompletableFuture<T> step) throws IOException {
    try {
      return step.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException | ExecutionException | TimeoutException e) {
      throw new IOException("the client has gone, or has stalled", e);
    }
  }

  /** A request's body, of which the next piece is asked for when the last has been read. */
  private final class Upload extends InputStream {
    private final HttpServerRequest request;
    private ByteBuffer piece = ByteBuffer.allocate(0);

    // For the event loop alone.
    private CompletableFuture<Optional<Buffer>> wanted = new CompletableFuture<>();
    private boolean ended;

    Upload(HttpServerRequest request) {
      this.request = request;
      request
          .pause()
          .handler(bytes -> wanted.complete(Optional.of(bytes)))
          .exceptionHandler(failure -> wanted.completeExceptionally(failure))
          .endHandler(
              none -> {
                ended = true;
                wanted.complete(Optional.empty());
              });
      if ("100-continue".equalsIgnoreCase(request.getHeader("expect"))) {
        request.response().writeContinue();
      }
    }

    private void ask(CompletableFuture<Optional<Buffer>> next) {
      wanted = next;
      if (ended) {
        next.complete(Optional.empty());
      } else {
        request.fetch(1);
      }
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      while (!piece.hasRemaining() && length > 0) {
        var next = new CompletableFuture<Optional<Buffer>>();
        loop.runOnContext(turn -> ask(next));
        Buffer bytes = waitFor(next).orElse(null);
        if (bytes == null) {
          return -1;
        }
        piece = ByteBuffer.wrap(bytes.getBytes());
      }
      int count = Math.min(length, piece.remaining());
      piece.get(into, offset, count);
      return count;
    }
  }
}
