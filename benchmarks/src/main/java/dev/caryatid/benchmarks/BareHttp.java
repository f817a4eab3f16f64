package dev.caryatid.benchmarks;

import io.vertx.core.DeploymentOptions;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.file.FileSystemOptions;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import tools.jackson.databind.json.JsonMapper;

/** Vert.x answering on its event loops, with no router and no bus. */
public final class BareHttp {
  private BareHttp() {}

  /** Serves on the port that its argument names. */
  public static void main(String[] args) {
    serve(Integer.parseInt(args[0]));
  }

  /** One core is left to the client, which Vert.x is faster for. */
  static Vertx serve(int port) {
    int loops = Math.max(1, Runtime.getRuntime().availableProcessors() - 1);
    Vertx vertx =
        Vertx.vertx(
            new VertxOptions()
                .setEventLoopPoolSize(loops)
                .setFileSystemOptions(new FileSystemOptions().setClassPathResolvingEnabled(false)));
    vertx
        .deployVerticle(
            () ->
                context ->
                    vertx
                        .createHttpServer(new HttpServerOptions().setHttp2ClearTextEnabled(false))
                        .requestHandler(BareHttp::answer)
                        .listen(port, "127.0.0.1"),
            new DeploymentOptions().setInstances(loops))
        .await();
    return vertx;
  }

  /** The mapper is made at the first order, so that it does not slow the start. */
  private static void answer(HttpServerRequest request) {
    if (request.method().equals(HttpMethod.GET)) {
      request.response().putHeader("content-type", "text/plain; charset=utf-8").end(Hello.GREETING);
    } else {
      request
          .body()
          .onSuccess(
              body -> {
                JsonMapper json = JsonMapper.shared();
                byte[] order = json.writeValueAsBytes(json.readValue(body.getBytes(), Order.class));
                request
                    .response()
                    .putHeader("content-type", "application/json")
                    .end(Buffer.buffer(order));
              });
    }
  }
}
