package dev.caryatid.nats;

import static dev.caryatid.nats.Processes.PATIENCE;
import static dev.caryatid.nats.Processes.eventually;
import static dev.caryatid.nats.Processes.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.fixtures.NatsNode;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.MessageFormatException;
import io.nats.client.Connection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Tag("broker")
@Timeout(120)
class CoreTest {
  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path folder;

  @Test
  void otherClientsPublishSubscribeAndAskOnReadableSubjects() throws Exception {
    NatsNode server = processes.server("");
    MessageBus bus = processes.bus(server, "exchange = 'shop'");
    Connection other = processes.client(server);
    Inbox<Integer> inbox = bus.inbox("orders.*", Integer.class);
    bus.handle("double", Integer.class, (topic, n) -> 2 * n);
    var heard = other.subscribe("shop.news.>");
    other.flush(PATIENCE);

    other.publish("shop.orders.placed", new byte[] {7});
    bus.publish("news.today", 9, BusOptions.defaults().header("tenant", "acme"));

    assertThat(inbox.read(PATIENCE)).contains(new Delivery<>("orders.placed", 7));
    assertThat(heard.nextMessage(PATIENCE).getHeaders().getFirst("tenant")).isEqualTo("acme");
    assertThat(other.request("shop:requests.double", new byte[] {4}, PATIENCE).getData())
        .containsExactly(8);
  }

  @Test
  void whatASlowSubscriberHasNoRoomForIsCountedAndCostsOthersNothing() throws Exception {
    NatsNode server = processes.server("");
    MessageBus receiver = processes.bus(server, "receive-buffer = '64 KiB'");
    Inbox<Integer> slow = receiver.inbox("slow", Integer.class, BusOptions.defaults().queueSize(1));
    receiver.handle("ask", Integer.class, (topic, n) -> n);
    MessageBus sender = processes.bus(server, "");

    numbers(1000).forEach(n -> sender.publish("slow", n));

    assertThat(sender.request("ask", 1, Integer.class)).isEqualTo(1);
    int taken = 0;
    while (slow.read(Duration.ofSeconds(2)).isPresent()) {
      taken++;
    }
    processes.log.awaitLine("WARN", "receive-buffer", " " + (1000 - taken) + " lost in all");
  }

  @Test
  void aMessageOverMaxPayloadFailsAlone() throws Exception {
    MessageBus bus = processes.bus(processes.server("max_payload: 10000"), "");
    Inbox<String> inbox = bus.inbox("t", String.class);
    bus.handle("ask", Integer.class, (topic, size) -> "x".repeat(size));

    assertThatThrownBy(() -> bus.publish("t", "x".repeat(10_000)))
        .isInstanceOf(MessageFormatException.class)
        .hasMessageContaining("max_payload is 10000");
    assertThatThrownBy(() -> bus.request("ask", 10_000, String.class))
        .hasMessageContaining("max_payload");
    bus.publish("t", "small");

    assertThat(inbox.read(PATIENCE).orElseThrow().message()).isEqualTo("small");
  }

  @Test
  void anInterruptedPublisherLosesNothing() throws Exception {
    MessageBus bus = processes.bus(processes.server(""), "");
    Inbox<Integer> inbox = bus.inbox("t", Integer.class);

    Thread.currentThread().interrupt();
    bus.publish("t", 1);

    assertThat(Thread.interrupted()).isTrue();
    assertThat(inbox.read(PATIENCE)).isPresent();
  }

  @Test
  void anOutageFailsWaitingRequestsAtOnceAndEverythingComesBack() throws Exception {
    NatsNode server = processes.server("");
    MessageBus bus =
        processes
            .start(
                List.of("'nats://127.0.0.1:" + Programs.freePort() + "'", "'" + server.url() + "'"),
                "request-timeout = 100")
            .bus();
    Inbox<Integer> inbox = bus.inbox("t", Integer.class);
    var gate = new Semaphore(0);
    bus.handle("ask", Integer.class, (topic, n) -> gate.tryAcquire(1, TimeUnit.MINUTES));
    CompletableFuture<Boolean> waiting = bus.requestAsync("ask", 1, Boolean.class);
    eventually(() -> assertThat(gate.hasQueuedThreads()).isTrue());

    server.kill();
    assertThat(waiting)
        .failsWithin(PATIENCE)
        .withThrowableThat()
        .withMessageContaining("may have run");
    gate.release(2);
    bus.publish("t", 1);
    server.restart();

    assertThat(inbox.read(PATIENCE).orElseThrow().message()).isEqualTo(1);
    assertThat(bus.request("ask", 1, Boolean.class)).isTrue();
  }

  @Test
  void aRollingRestartOfReplicasFailsNoRequest() throws Exception {
    NatsNode server = processes.server("");
    MessageBus caller = processes.bus(server, "");
    Caryatid old = replica(server);
    List<CompletableFuture<Integer>> replies = new CopyOnWriteArrayList<>();
    var done = new AtomicBoolean();
    Thread load =
        Thread.startVirtualThread(
            () -> {
              while (!done.get() && replies.size() < 20_000) {
                replies.add(caller.requestAsync("ask", 1, Integer.class));
                LockSupport.parkNanos(1_000_000);
              }
            });

    for (int round = 0; round < 3; round++) {
      Caryatid next = replica(server);
      old.close();
      old = next;
    }
    done.set(true);
    load.join();

    assertThat(replies)
        .isNotEmpty()
        .allSatisfy(reply -> assertThat(reply).succeedsWithin(PATIENCE));
  }

  private Caryatid replica(NatsNode server) {
    Caryatid process = processes.start(server.url(), "");
    process.bus().handle("ask", Integer.class, (topic, n) -> n);
    return process;
  }

  @Test
  void aLoginIsNeededAndRefusalsNameTheirCauseButNoPassword() throws Exception {
    NatsNode server =
        processes.server(
            "authorization { users = [{ user: ada, password: 's@me', permissions: { publish: { deny: 'caryatid.secret' }, subscribe: { deny: 'caryatid.private' } } }] }");
    assertThatThrownBy(() -> processes.start(server.url().replace("//", "//ada:sesame@"), ""))
        .hasMessageContaining("the login was refused")
        .hasMessageNotContaining("sesame");
    MessageBus bus = processes.start(server.url().replace("//", "//ada:s%40me@"), "").bus();
    Inbox<Integer> inbox = bus.inbox("open", Integer.class);

    bus.publish("secret", 1);
    bus.publish("open", 2);

    assertThatThrownBy(bus::flush)
        .hasMessageContainingAll("Permissions Violation", "caryatid.secret");
    assertThat(inbox.read(PATIENCE)).isPresent();
    assertThatThrownBy(() -> bus.inbox("private", Integer.class))
        .hasMessageContaining("may not subscribe to caryatid.private");
  }

  @Test
  void tlsChecksTheServersRootAndNameAndATokenLetsUsIn() throws Exception {
    Path certificate = folder.resolve("cert.pem");
    Path key = folder.resolve("key.pem");
    String make =
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost -keyout %s -out %s"
            .formatted(key, certificate);
    assertThat(new ProcessBuilder(make.split(" ", -1)).start().waitFor()).isZero();
    int port =
        processes
            .server(
                "tls { cert_file: '%s', key_file: '%s' }\nauthorization { token: sesame }"
                    .formatted(certificate, key))
            .port();
    String keys = "token = 'sesame'\nca-file = '" + certificate + "'";

    processes.start("tls://localhost:" + port, keys).bus().flush();

    assertThatThrownBy(() -> processes.start("tls://127.0.0.1:" + port, keys))
        .hasMessageContaining("subject alternative names");
    assertThatThrownBy(() -> processes.start("tls://localhost:" + port, "token = 'sesame'"))
        .hasMessageContaining("certification path");
  }

  @Test
  void aCredentialsFileLetsItsUserIn() throws Exception {
    var operator = new Nkey('O');
    var account = new Nkey('A');
    var user = new Nkey('U');
    String unlimited = "\"subs\":-1,\"data\":-1,\"payload\":-1";
    NatsNode server =
        processes.server(
            "operator: %s\nresolver: MEMORY\nresolver_preload { %s: %s }"
                .formatted(
                    operator.issue(operator, "\"type\":\"operator\""),
                    account.name,
                    operator.issue(
                        account,
                        "\"type\":\"account\",\"limits\":{\"conn\":-1,\"wildcards\":true,"
                            + unlimited
                            + "}")));
    String jwt = account.issue(user, "\"type\":\"user\"," + unlimited);
    Path good =
        Files.writeString(
            folder.resolve("good.creds"),
            "-----BEGIN NATS USER JWT-----\n" + jwt + "\n\n" + user.seed + "\n");
    Path stolen =
        Files.writeString(folder.resolve("stolen.creds"), jwt + "\n" + new Nkey('U').seed);

    MessageBus bus = processes.bus(server, "credentials-file = '" + good + "'");
    bus.handle("ask", Integer.class, (topic, n) -> n);

    assertThat(bus.request("ask", 1, Integer.class)).isEqualTo(1);
    assertThatThrownBy(() -> processes.bus(server, "credentials-file = '" + stolen + "'"))
        .hasMessageContaining("the login was refused");
  }

  @Test
  void onlyADurableBusCanStartInThePast() throws Exception {
    MessageBus bus = processes.bus(processes.server(""), "");

    assertThatThrownBy(
            () -> bus.inbox("t", Integer.class, BusOptions.defaults().startAt(Instant.EPOCH)))
        .hasMessageContaining("durable = true");
  }
}
