package dev.caryatid.mesh.bus;

import static dev.caryatid.mesh.bus.Members.PATIENCE;
import static dev.caryatid.mesh.bus.Members.eventually;
import static dev.caryatid.mesh.bus.Members.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.Subscription;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How a subscription's window treats concurrency and headers. */
class WindowsTest {
  private static final String LARGE = "x".repeat(64 << 10);
  private static final BusOptions PATIENT = BusOptions.defaults().timeout(PATIENCE);

  @RegisterExtension final Members members = new Members();

  private final CountDownLatch gate = new CountDownLatch(1);
  private final AtomicInteger begun = new AtomicInteger();
  private MessageBus sender;
  private MessageBus receiver;

  @BeforeEach
  void start() {
    members.log.stop(); // It would record every packet.
    sender = members.start().bus();
    receiver = members.start().bus();
  }

  @AfterEach
  void openGate() {
    gate.countDown();
  }

  private void subscribeSixteenAtOnce(boolean inGroup) {
    BusOptions options = BusOptions.defaults().concurrency(16).queueSize(64);
    receiver.subscribe(
        "t.*",
        String.class,
        inGroup ? options.group("g") : options,
        (topic, text) -> {
          begun.incrementAndGet();
          if (topic.equals("t.slow")) {
            gate.await();
          }
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void largeMessagesKeepEveryWorkerBusyAndAreStillBounded(boolean inGroup) {
    subscribeSixteenAtOnce(inGroup);
    numbers(16).forEach(n -> sender.publish("t.slow", LARGE, PATIENT));
    eventually(() -> assertThat(begun).hasValue(16));

    BusOptions impatient = BusOptions.defaults().timeout(Duration.ofMillis(200));
    assertThatThrownBy(() -> numbers(80).forEach(n -> sender.publish("t.slow", LARGE, impatient)))
        .isInstanceOf(OverloadedException.class);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSlowKeyHoldsUpNoOtherWhileItsMessagesFitTheQueue(boolean inGroup) {
    subscribeSixteenAtOnce(inGroup);
    numbers(60).forEach(n -> sender.publish("t.slow", LARGE, PATIENT.key("slow")));
    numbers(200).forEach(n -> sender.publish("t.quick", LARGE, PATIENT.key("quick")));
    eventually(() -> assertThat(begun).hasValue(201));
  }

  @Test
  void aSubscriberThatStallsAfterAQuickRunIsSentAtMostTheWholeWindow() {
    receiver.subscribe(
        "t.*",
        byte[].class,
        (topic, bytes) -> {
          begun.incrementAndGet();
          if (topic.equals("t.slow")) {
            gate.await();
          }
        });
    byte[] page = new byte[8 << 10];
    numbers(3000).forEach(n -> sender.publish("t.quick", page, PATIENT));

    int room = 1 + 1024 + LocalSubscription.WINDOW / page.length;
    BusOptions impatient = BusOptions.defaults().timeout(Duration.ofSeconds(1));
    assertThatThrownBy(
            () -> numbers(room + 2).forEach(n -> sender.publish("t.slow", page, impatient)))
        .isInstanceOf(OverloadedException.class);
  }

  @Test
  void headersUseUpTheWindowAndAreRepaid() {
    Inbox<Integer> inbox = receiver.inbox("t", Integer.class, BusOptions.defaults().queueSize(1));
    BusOptions heavy = PATIENT.header("padding", "x".repeat(4000));
    BusOptions impatient = heavy.timeout(Duration.ofMillis(200));
    assertThatThrownBy(() -> numbers(100).forEach(n -> sender.publish("t", n, impatient)))
        .isInstanceOf(OverloadedException.class);
    inbox.close();

    receiver.subscribe("u", Integer.class, (topic, n) -> begun.incrementAndGet());
    numbers(500).forEach(n -> sender.publish("u", n, heavy));
    eventually(() -> assertThat(begun).hasValue(500));
  }

  @Test
  void aWatchersCopyOfARequestHasItsHeaders() {
    Queue<String> seen = new ConcurrentLinkedQueue<>();
    receiver.subscribe("ask.#", Integer.class, (t, n) -> seen.add(n + " " + receiver.headers()));
    sender.handle("ask", Integer.class, (topic, n) -> -n);

    sender.request("ask", 1, Integer.class, PATIENT.header("tenant", "acme"));
    eventually(() -> assertThat(seen).containsExactly("1 {tenant=acme}", "-1 {}"));
  }

  @Test
  void whatAClosedGroupMemberPassesOnKeepsItsHeaders() {
    BusOptions group = BusOptions.defaults().group("g");
    Subscription leaving = receiver.inbox("t", Integer.class, group);
    numbers(20).forEach(n -> sender.publish("t", n, PATIENT.header("n", n.toString())));
    sender.flush();
    Queue<String> heard = new ConcurrentLinkedQueue<>();
    sender.subscribe("t", Integer.class, group, (t, n) -> heard.add(sender.headers().get("n")));

    leaving.close();
    eventually(
        () ->
            assertThat(heard)
                .containsExactlyInAnyOrderElementsOf(
                    numbers(20).stream().map(String::valueOf).toList()));
  }
}
