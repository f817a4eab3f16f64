package dev.caryatid.rest;

import static dev.caryatid.sdk.rest.RestResponse.text;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.caryatid.sdk.rest.RestResponse;
import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;

/** Limits, timeouts and the stop. */
class LimitsTest {
  /** More than a socket's buffers hold. */
  private static final int LARGE = 24 << 20;

  private final Semaphore entered = new Semaphore(0);
  private final CountDownLatch release = new CountDownLatch(1);

  private Running start(String... settings) {
    return withRoutes(new Running(settings));
  }

  private Running withRoutes(Running server) {
    return server
        .route("* /echo", request -> text(200, request.body()))
        .route("GET /large", request -> RestResponse.of(200, new byte[LARGE], "image/png"))
        .route(
            "* /wait",
            request -> {
              entered.release();
              return text(release.await(30, SECONDS) ? 200 : 500, "done");
            });
  }

  private void awaitHandler() throws InterruptedException {
    assertThat(entered.tryAcquire(20, SECONDS)).isTrue();
  }

  private static void eventually(Callable<Boolean> condition) {
    await().pollInterval(Duration.ofMillis(20)).atMost(Duration.ofSeconds(20)).until(condition);
  }

  @Test
  void aLateHandlerIs504ByTheModulesOwnTimeout() throws Exception {
    try (Running server =
        start("request-timeout = '50ms'", "[message-correlator]", "timeout = 600")) {
      assertThat(server.ask("GET /wait").code()).isEqualTo(504);
      release.countDown();
    }
  }

  @Test
  void aFullHandlerIs503() throws Exception {
    try (Running server =
        start(
            "request-timeout = 60",
            "[message-bus.internal]",
            "class = 'in-memory'",
            "workers = 1",
            "max-in-flight = 1",
            "subscriber-queue-size = 1")) {
      server.connect().head("GET /wait");
      awaitHandler();
      Client second = server.connect().head("GET /wait");
      Client third = server.connect().head("GET /wait");
      eventually(() -> second.hasInput() || third.hasInput());
      assertThat((second.hasInput() ? second : third).read().code()).isEqualTo(503);
      release.countDown();
    }
  }

  @Test
  void aRequestHoldsItsPlaceUntilTheBusAnswersEvenIfItsClientLeaves() throws Exception {
    try (Running server = start("max-requests = 1", "request-timeout = 60")) {
      Client leaver = server.connect().head("GET /wait");
      awaitHandler();
      leaver.close();
      Client.Reply refused = server.ask("GET /echo");
      assertThat(refused.code()).isEqualTo(503);
      assertThat(refused.header("retry-after")).containsExactly("1");
      release.countDown();
      eventually(() -> server.ask("GET /echo").code() == 200);
    }
  }

  @Test
  void connectionsOverTheLimitAreRefusedUntilOneCloses() throws Exception {
    try (Running server = start("max-connections = 1")) {
      Client first = server.connect();
      assertThat(first.head("GET /echo").read().code()).isEqualTo(200);
      for (int i = 0; i < 2 * Listener.SPARE_SOCKETS; i++) {
        Client extra = server.connect();
        assertThat(extra.head("GET /echo").read().code()).isEqualTo(503);
        assertThat(extra.isHungUp()).isTrue();
      }
      first.close();
      eventually(() -> server.ask("GET /echo").code() == 200);
    }
  }

  @Test
  void socketsBeyondTheSpareOnesAreClosedUnanswered() throws Exception {
    try (Running server = start("max-connections = 1")) {
      for (int i = 0; i <= Listener.SPARE_SOCKETS; i++) {
        server.connect();
      }
      assertThat(server.connect().head("GET /echo").isHungUp()).isTrue();
    }
  }

  @Test
  void bufferedBodiesShareOneLimitAndGiveItBack() throws Exception {
    try (Running server =
        start("max-body-size = 1000", "max-buffered-size = 1500", "request-timeout = 60")) {
      byte[] body = new byte[1000];
      Client holder = server.connect().head("POST /wait", "Content-Length: 1000").send(body);
      awaitHandler();
      assertThat(server.post("/echo", body, "a/b").code()).isEqualTo(503);
      Client chunked = server.connect().head("POST /echo", "Transfer-Encoding: chunked");
      assertThat(chunked.send("3e8\r\n").send(body).read().code()).isEqualTo(503);
      // A refusal counts until the server has seen it written, which may be after it was read.
      eventually(() -> server.post("/echo", new byte[500], "a/b").code() == 200);
      release.countDown();
      assertThat(holder.read().code()).isEqualTo(200);

      for (int i = 0; i < 5; i++) {
        server.connect().head("POST /echo", "Content-Length: 1000").send(new byte[900]).close();
        eventually(() -> server.post("/echo", body, "a/b").code() == 200);
      }
    }
  }

  @Test
  void aChunkedBodyOverTheLimitIs413AndNothingBehindItRuns() throws Exception {
    try (Running server = start("max-body-size = 4")) {
      Client client = server.connect().head("POST /echo", "Transfer-Encoding: chunked");
      assertThat(client.send("2\r\nab\r\n2\r\ncd\r\n0\r\n\r\n").read().text()).isEqualTo("abcd");
      client.head("POST /wait", "Transfer-Encoding: chunked");
      client.send("3\r\nabc\r\n2\r\nde\r\n0\r\n\r\nGET /wait HTTP/1.1\r\nHost: a\r\n\r\n");
      assertThat(client.read().code()).isEqualTo(413);
      assertThat(client.isHungUp()).isTrue();
      assertThat(entered.availablePermits()).isZero();
    }
  }

  @Test
  void idleAndDrippingConnectionsAreClosedButAWaitingOneIsNot() throws Exception {
    try (Running server = start("idle-timeout = 1", "request-timeout = 60")) {
      Client waiting = server.connect().head("GET /wait");
      Client silent = server.connect();
      Client used = server.connect();
      assertThat(used.head("GET /echo").read().code()).isEqualTo(200);
      Client dripping = server.connect().send("GET /echo HTTP/1.1\r\nX: ");
      eventually(
          () -> {
            try {
              dripping.send("a");
              return false;
            } catch (SocketException hungUp) {
              return true;
            }
          });
      assertThat(silent.isHungUp()).isTrue();
      assertThat(used.isHungUp()).isTrue();
      release.countDown();
      assertThat(waiting.read().text()).isEqualTo("done");
    }
  }

  @Test
  void aDrippingBodyIs408() throws Exception {
    try (Running server = start("body-timeout = '300ms'")) {
      Client client = server.connect().head("POST /echo", "Content-Length: 100000");
      eventually(() -> client.send("a").hasInput());
      assertThat(client.read().code()).isEqualTo(408);
    }
  }

  @Test
  void aClientThatDoesNotReadLosesItsPlace() throws Exception {
    try (Running server = start("body-timeout = '500ms'", "max-requests = 1")) {
      Client stalled = server.connect();
      Client.Reply head = stalled.head("GET /large").readHead();
      eventually(() -> server.ask("GET /echo").code() == 200);
      assertThat(stalled.readBody(head).raw().length()).isLessThan(LARGE);
    }
  }

  @Test
  void aStopRefusesNewConnectionsAndAnswersAcceptedRequests() throws Exception {
    try (Running server = start("request-timeout = 60")) {
      Client idle = server.connect();
      assertThat(idle.head("GET /echo").read().code()).isEqualTo(200);
      Client waiting = server.connect().head("GET /wait");
      awaitHandler();
      Client downloading = server.connect();
      Client.Reply head = downloading.head("GET /large").readHead();
      Client uploading =
          server.connect().head("POST /echo", "Expect: 100-continue", "Content-Length: 4");
      assertThat(uploading.read().code()).isEqualTo(100);

      CompletableFuture<Void> stop = CompletableFuture.runAsync(server.process::close);
      assertThat(idle.isHungUp()).isTrue();
      assertThatThrownBy(server::connect).isInstanceOf(ConnectException.class);
      assertThat(uploading.send("late").read().text()).isEqualTo("late");
      release.countDown();
      Client.Reply last = waiting.read();
      assertThat(last.text()).isEqualTo("done");
      assertThat(last.header("connection")).containsExactly("close");
      assertThat(downloading.readBody(head).raw().length()).isEqualTo(LARGE);
      stop.get(20, SECONDS);
    }
  }

  @Test
  void aRequestThatTheStopAbandonsIs503() throws Exception {
    Map<String, String> quickStop = Map.of("CARYATID_SHUTDOWN_TIMEOUT", "100ms");
    Running server = withRoutes(new Running(quickStop, "request-timeout = 60"));
    try (Client client = server.connect().head("GET /wait")) {
      awaitHandler();
      assertThat(server.stop()).isNotEmpty().allMatch(line -> line.startsWith("abandoned at stop"));
      assertThat(client.read().code()).isEqualTo(503);
    } finally {
      server.stop();
    }
  }

  @Test
  void aStopTellsAStalledUpload503AndLeavesNoThread() throws IOException {
    try (Running server = start()) {
      Client client =
          server.connect().head("POST /echo", "Expect: 100-continue", "Content-Length: 4");
      assertThat(client.read().code()).isEqualTo(100);
      server.process.close();
      assertThat(client.read().code()).isEqualTo(503);
    }
    eventually(
        () ->
            Thread.getAllStackTraces().keySet().stream()
                .noneMatch(t -> t.getName().startsWith("vert")));
  }
}
