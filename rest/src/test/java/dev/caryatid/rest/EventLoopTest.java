package dev.caryatid.rest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EventLoopTest {
  private final CompletableFuture<Void> encoding = new CompletableFuture<>();
  private final CompletableFuture<Void> encoded = new CompletableFuture<>();

  @ParameterizedTest
  @CsvSource({
    "mesh, 0, OPTIONS *, 204",
    "mesh, 100000, GET /quick, 200",
    "in-memory, 100000, GET /quick, 200"
  })
  void aRequestThatIsSlowToSendHoldsUpNoOtherConnection(
      String busClass, int size, String other, int code) throws Exception {
    int port = freePort();
    try (Caryatid process = startWithSlowBus(port, busClass);
        Client slow = connect(port);
        Client quick = connect(port)) {
      RestRoutes.on(process.bus()).handle("* /{any}", request -> RestResponse.text(200, "ok"));
      try {
        slow.head("POST /slow", "Content-Length: " + size).send(new byte[size]);
        assertThat(encoding).succeedsWithin(Duration.ofSeconds(20));
        assertThat(quick.head(other).read().code()).isEqualTo(code);
      } finally {
        encoded.complete(null);
      }
      assertThat(slow.read().text()).isEqualTo("ok");
    }
  }

  @Test
  void idleConnectionsAndThreadsHoldNoBodies() throws Exception {
    byte[] body = new byte[8_000_000];
    try (var server = new Running()) {
      server.route("POST /echo", request -> RestResponse.of(200, request.bodyBytes(), "a/b"));
      long before = usedHeap();
      for (int i = 0; i < 4; i++) {
        Client kept = server.connect().head("POST /echo", "Content-Length: " + body.length);
        assertThat(kept.send(body).read().raw().length()).isEqualTo(body.length);
      }
      await().untilAsserted(() -> assertThat(usedHeap() - before).isLessThan(body.length / 2));
    }
  }

  private static long usedHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  /** The server is shown a config with a bus of this class, and a bus that stalls on /slow. */
  private Caryatid startWithSlowBus(int port, String busClass) {
    String toml =
        "[module.slow]\nport = %d\n[module.slow.root.message-bus.a]\nclass = '%s'"
            .formatted(port, busClass);
    return Caryatid.builder()
        .configText(toml)
        .register(
            "slow",
            () ->
                (context, config) ->
                    new RestServer().init(withSlowBus(context, config.getTable("root")), config))
        .build()
        .start();
  }

  private Context withSlowBus(Context real, Config root) {
    MessageBus bus =
        proxy(
            MessageBus.class,
            (self, method, arguments) -> {
              if (arguments[0].equals("rest.post.slow")) {
                encoding.complete(null);
                encoded.join();
              }
              return method.invoke(real.bus(), arguments);
            });
    return proxy(
        Context.class,
        (self, method, arguments) ->
            switch (method.getName()) {
              case "bus" -> bus;
              case "globalConfig" -> root;
              default -> method.invoke(real, arguments);
            });
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }

  private static Client connect(int port) throws IOException {
    return new Client(new Socket(InetAddress.getLoopbackAddress(), port));
  }

  private static int freePort() throws IOException {
    try (var probe = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return probe.getLocalPort();
    }
  }
}
