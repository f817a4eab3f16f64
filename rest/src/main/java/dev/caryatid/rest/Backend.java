package dev.caryatid.rest;

import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** What one server's event loops share. Any thread may call it. */
final class Backend {
  private static final int MAX_WARNINGS_A_SECOND = 10;
  private static final String IN_MEMORY = "in-memory";
  private static final List<String> COMMON_METHODS =
      List.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS");

  final Settings settings;
  final Limits limits;
  final Cors cors;
  final MessageBus bus;
  final Logger log;
  final @Nullable AccessLog accessLog;

  /** Whether a request may be encoded on the thread that sends it. */
  final boolean mayEncode;

  // These are platform threads, so busy modules cannot keep them from running. max-requests bounds
  // their queues.
  final ExecutorService small = thread("caryatid-rest-small");
  final ExecutorService large = thread("caryatid-rest-large");

  /** Accepted sockets by their two addresses, until Vert.x shows their connections. */
  final Map<String, ClientSocket> sockets = new ConcurrentHashMap<>();

  private final Watch watch;
  private final BusOptions options;
  private long warningsSince = System.nanoTime();
  private final Map<String, Integer> warnings = new HashMap<>();

  Backend(Context context, Settings settings) {
    this.settings = settings;
    limits = new Limits(settings);
    cors = new Cors(settings);
    bus = context.bus();
    log = context.log();
    accessLog = settings.accessLog() ? new AccessLog(log, thread("caryatid-rest-log")) : null;
    watch = context.service(Watch.class);
    options =
        settings.requestTimeout().map(BusOptions.defaults()::timeout).orElse(BusOptions.defaults());
    Config root = context.globalConfig();
    mayEncode = root.has("message-bus") && hasRemoteBus(root.getTable("message-bus"));
  }

  /** A bus whose class is spelled in any other way counts as remote, which is always safe. */
  private static boolean hasRemoteBus(Config buses) {
    return buses.keys().stream()
        .filter(buses::has)
        .anyMatch(id -> !buses.getTable(id).getString("class", IN_MEMORY).equals(IN_MEMORY));
  }

  /** The thread starts with its first task. Tasks are dropped once the connections are closing. */
  private static ExecutorService thread(String name) {
    return new ThreadPoolExecutor(
        1,
        1,
        0,
        TimeUnit.SECONDS,
        new LinkedBlockingQueue<>(),
        Thread.ofPlatform().daemon().name(name).factory(),
        new ThreadPoolExecutor.DiscardPolicy());
  }

  CompletableFuture<RestResponse> ask(
      String topic, RestRequest request, Map<String, String> headers) {
    return bus.requestAsync(topic, request, RestResponse.class, options.headers(headers));
  }

  /** Returns the methods that are known to have a handler for a request's path. */
  List<String> methodsFor(RestRequest request) {
    String path = request.topic("").replaceFirst("^\\.[^.]*", "");
    Predicate<String> isHandled =
        method -> watch.isHandled(settings.topic() + "." + method.toLowerCase(Locale.ROOT) + path);
    return COMMON_METHODS.stream()
        .filter(
            method -> isHandled.test(method) || (method.equals("HEAD") && isHandled.test("GET")))
        .toList();
  }

  /** Runs work that can block, such as logging. */
  void offLoop(Runnable work) {
    if (io.vertx.core.Context.isOnEventLoopThread()) {
      small.execute(work);
    } else {
      work.run();
    }
  }

  /**
   * Logs what went wrong for a client, but not so often that clients could fill the log. Each kind
   * is limited apart, so that a flood of one hides no other.
   *
   * @param kind one of a few fixed texts, in which {@code {}} stands for the subject
   */
  void warn(String kind, Object subject, @Nullable String cause) {
    if (mayWarn(kind)) {
      String what = kind.replace("{}", subject.toString());
      offLoop(() -> log.warn("{}: {}", what, String.valueOf(cause).replaceAll("\\p{Cc}", " ")));
    }
  }

  private synchronized boolean mayWarn(String kind) {
    long now = System.nanoTime();
    if (now - warningsSince > TimeUnit.SECONDS.toNanos(1)) {
      warningsSince = now;
      warnings.clear();
    }
    return warnings.merge(kind, 1, Integer::sum) <= MAX_WARNINGS_A_SECOND;
  }

  /** Waits until the requests that have been dispatched are on the bus. Not for an event loop. */
  void awaitSent(Duration limit) throws InterruptedException {
    var sent = new CountDownLatch(2);
    small.execute(sent::countDown);
    large.execute(sent::countDown);
    // A request that comes too late for the bus is still answered, with a 503.
    var unused = sent.await(limit.toMillis(), TimeUnit.MILLISECONDS);
  }

  void close() throws InterruptedException {
    small.shutdown();
    large.shutdown();
    if (accessLog != null) {
      accessLog.close();
    }
  }
}
