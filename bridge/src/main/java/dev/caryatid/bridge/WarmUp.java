package dev.caryatid.bridge;

import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.net.SocketAddress;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Makes one call to a new server, so that its event loop loads the classes of HTTP/2 and gRPC
 * before the process is ready.
 */
final class WarmUp {
  /** The longest that a firewall which drops the connection delays the start. */
  private static final int CONNECT_MILLIS = 2000;

  /** On a busy machine the loading takes several seconds, and that is when it matters most. */
  private static final int TIMEOUT_SECONDS = 20;

  /** An empty message is only gRPC's prefix: a flag and a length, all zero. */
  private static final int PREFIX_BYTES = 5;

  private WarmUp() {}

  /** A failure only leaves the loading to the first client. */
  static void run(Vertx vertx, SocketAddress server, @Nullable String token, Logger log)
      throws InterruptedException {
    RequestOptions call =
        new RequestOptions()
            .setServer(server)
            .setHost("localhost")
            .setPort(80)
            .setMethod(HttpMethod.POST)
            .setURI("/bridge.Control/GetId")
            .putHeader("content-type", "application/grpc");
    if (token != null) {
      call.putHeader("authorization", "Bearer " + token);
    }
    HttpClient client =
        vertx.createHttpClient(
            new HttpClientOptions()
                .setConnectTimeout(CONNECT_MILLIS)
                .setProtocolVersion(HttpVersion.HTTP_2)
                .setHttp2ClearTextUpgrade(false));
    try {
      client
          .request(call)
          .compose(
              request ->
                  request
                      .send(Buffer.buffer(new byte[PREFIX_BYTES]))
                      .compose(HttpClientResponse::body))
          .eventually(client::close)
          .toCompletionStage()
          .toCompletableFuture()
          .get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException | TimeoutException e) {
      client.close();
      log.debug("the bridge's call to itself failed with {}", e.toString());
    }
  }
}
