package dev.caryatid.console;

import static java.util.Objects.requireNonNull;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.metrics.SnapshotMeters;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.Context;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import java.io.FileNotFoundException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Answers the console's requests. Health is told on the event loop; the rest is made off it. */
final class Routes {
  private static final String TEXT = "text/plain; charset=utf-8";
  private static final String LAYOUT_LIBRARY =
      "META-INF/resources/webjars/dagre/0.8.4/dist/dagre.min.js";
  private static final Pattern PAGE_FILE = Pattern.compile("/([a-z]+\\.(html|js|css))");
  private static final Map<String, String> TYPES =
      Map.of("html", "text/html", "js", "text/javascript", "css", "text/css");

  private final Guard guard;
  private final Watch watch;
  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final SnapshotMeters meters = new SnapshotMeters(registry);
  final Observatory observatory;
  final Tails tails;

  Routes(Context context, Settings settings) {
    guard = new Guard(settings);
    watch = context.service(Watch.class);
    new JvmMemoryMetrics().bindTo(registry);
    observatory = new Observatory(watch, registry, context.id());
    tails = new Tails(context.bus(), context.service(Codec.class));
  }

  /** Loads what the first look would wait for, as that often comes when the cores are busy. */
  void warmUp() {
    observatory.stateAsJson();
    scrape();
  }

  private String scrape() {
    meters.update(
        watch.snapshot(""),
        observatory.cpu.totals().stream()
            .collect(Collectors.toMap(CpuSampler.Use::module, CpuSampler.Use::seconds)));
    return registry.scrape();
  }

  void handle(HttpServerRequest request) {
    HttpServerResponse response =
        request
            .response()
            .putHeader(
                "content-security-policy",
                "default-src 'self'; img-src data:; frame-ancestors 'none'")
            .putHeader("x-content-type-options", "nosniff")
            .putHeader("cache-control", "no-store");
    String path = String.valueOf(request.path());
    if (!guard.isForUs(request)) {
      send(response, 403, "this host name is not in the console's hosts");
    } else if (!request.method().equals(HttpMethod.GET)
        && !request.method().equals(HttpMethod.HEAD)) {
      send(response.putHeader("allow", "GET, HEAD"), 405, "the console only shows");
    } else if (path.equals("/health/live")) {
      send(response, 200, "live");
    } else if (path.equals("/health/ready")) {
      List<String> obstacles = watch.obstacles();
      send(
          response,
          obstacles.isEmpty() ? 200 : 503,
          obstacles.isEmpty() ? "ready" : String.join("\n", obstacles));
    } else if (!guard.showsToken(request)) {
      send(
          response.putHeader(
              "www-authenticate", "Basic realm=\"The console's token is the password\""),
          401,
          "the console needs its token");
    } else if (path.startsWith("/api/") && Guard.isFromElsewhere(request)) {
      send(response, 403, "other sites may not use the console");
    } else {
      show(request, path);
    }
  }

  private void show(HttpServerRequest request, String path) {
    HttpServerResponse response = request.response();
    switch (path) {
      case "/metrics" ->
          sendWhenMade(
              response, "text/plain; version=0.0.4; charset=utf-8", () -> Buffer.buffer(scrape()));
      case "/api/state" ->
          sendWhenMade(
              response, "application/json", () -> Buffer.buffer(observatory.stateAsJson()));
      case "/api/tail" -> tails.open(request);
      case "/dagre.js" ->
          sendFile(
              response,
              () -> Routes.class.getClassLoader().getResourceAsStream(LAYOUT_LIBRARY),
              "js");
      default -> {
        Matcher file = PAGE_FILE.matcher(path.equals("/") ? "/index.html" : path);
        if (file.matches()) {
          sendFile(
              response,
              () -> Routes.class.getResourceAsStream("page/" + file.group(1)),
              file.group(2));
        } else {
          send(response, 404, "not found");
        }
      }
    }
  }

  private static void sendFile(
      HttpServerResponse response, Supplier<@Nullable InputStream> opener, String kind) {
    sendWhenMade(
        response,
        TYPES.get(kind) + "; charset=utf-8",
        () -> {
          try (InputStream file = opener.get()) {
            if (file == null) {
              throw new FileNotFoundException();
            }
            return Buffer.buffer(file.readAllBytes());
          }
        });
  }

  /** Bodies are made one at a time, in order, on a worker thread. */
  private static void sendWhenMade(
      HttpServerResponse response, String type, Callable<Buffer> body) {
    requireNonNull(Vertx.currentContext())
        .executeBlocking(body)
        .onSuccess(made -> response.putHeader("content-type", type).end(made))
        .onFailure(
            failure -> {
              if (failure instanceof FileNotFoundException) {
                send(response, 404, "not found");
              } else {
                LoggerFactory.getLogger("caryatid").error("the console failed", failure);
                send(response, 500, "the console failed; see the log");
              }
            });
  }

  static void send(HttpServerResponse response, int status, String text) {
    response.setStatusCode(status).putHeader("content-type", TEXT).end(text + "\n");
  }
}
