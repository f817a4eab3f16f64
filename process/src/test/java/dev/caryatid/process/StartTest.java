package dev.caryatid.process;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.ModuleInfo;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import tools.jackson.databind.JsonNode;

@Timeout(60)
class StartTest {
  @ModuleInfo(name = "echo-er", description = "Says who it is")
  static final class Echoer implements CaryatidModule {
    @Override
    public void init(Context context, Config config) {
      String says = config.getString("word") + context.globalConfig().getString("global.word");
      context.bus().handle(context.id(), String.class, (topic, message) -> says);
    }
  }

  private final List<Object> events = new CopyOnWriteArrayList<>();

  @Test
  void oneClassRunsOnceForEachTableWithItsOwnConfigOverTheGlobalOne() {
    String toml =
        """
        global.word = "all"
        [module.echo_er]
        [module.second]
        class = "echo-er"
        word = "own"
        """;
    try (Caryatid process = Caryatid.builder().configText(toml).register(Echoer.class).build()) {
      assertThat(process.describe())
          .contains("second (echo-er): Says who it is", "internal (in-memory)", "# -> internal");
      process.start();

      assertThat(process.bus().request("echo_er", "?", String.class)).isEqualTo("allall");
      assertThat(process.bus().request("second", "?", String.class)).isEqualTo("ownall");
    }
  }

  @Test
  void aNameCanBeRegisteredOnce() {
    Caryatid.Builder builder = Caryatid.builder().register(Echoer.class);

    assertThatThrownBy(() -> builder.register("echo_er", Echoer::new))
        .hasMessageContaining("is defined by both");
  }

  @Test
  void tasksAndPortsWaitForEveryInit() {
    CaryatidModule first =
        (context, config) -> {
          context.run(() -> events.add("task"));
          context.listen(
              () -> {
                events.add("port");
                return () -> {};
              });
          events.add("init 0");
        };
    try (Caryatid process = Processes.of("", first, (context, config) -> events.add("init 1"))) {
      process.start();

      assertThat(events).startsWith("init 0", "init 1").contains("port");
      await().until(() -> events.contains("task"));
    }
  }

  @Test
  void messagesFromInitReachALaterModulesInboxInOrderThoughTheyOverfillIt() {
    CaryatidModule early =
        (context, config) -> {
          IntStream.range(0, 3000).forEach(n -> context.bus().publish("n", n));
          context.run(
              () -> IntStream.range(3000, 6000).forEach(n -> context.bus().publish("n", n)));
        };
    var received = new CompletableFuture<List<Integer>>();
    CaryatidModule late =
        (context, config) -> {
          Inbox<Integer> inbox = context.bus().inbox("n", Integer.class);
          context.run(
              () -> {
                Integer[] numbers = new Integer[6000];
                for (int i = 0; i < numbers.length; i++) {
                  numbers[i] = inbox.read().message();
                }
                received.complete(List.of(numbers));
              });
        };
    try (Caryatid process = Processes.of("", early, late)) {
      process.start();

      assertThat(received.join()).isEqualTo(IntStream.range(0, 6000).boxed().toList());
    }
  }

  @Test
  void holdingHasALimit() {
    CaryatidModule flood =
        (context, config) -> IntStream.range(0, 70_000).forEach(n -> context.bus().publish("n", n));

    assertThatThrownBy(Processes.of("", flood)::start).hasMessageContaining("only 65536 messages");
  }

  @Test
  void aRequestInInitReachesEarlierModulesAndAnAsyncOneLaterModulesToo() {
    var late = new CompletableFuture<CompletableFuture<String>>();
    try (Caryatid process =
        Processes.of(
            "",
            (context, config) -> context.bus().handle("early", String.class, (t, m) -> "first"),
            (context, config) -> {
              events.add(context.bus().request("early", "?", String.class));
              late.complete(context.bus().requestAsync("late", "?", String.class));
            },
            (context, config) -> context.bus().handle("late", String.class, (t, m) -> "last"))) {
      process.start();

      assertThat(events).containsExactly("first");
      assertThat(late.join().join()).isEqualTo("last");
    }
  }

  @Test
  void theStartupTopicGetsRustsDefaultMessage() {
    CaryatidModule listener =
        (context, config) ->
            context.bus().subscribe("up", JsonNode.class, (t, m) -> events.add(m.toString()));
    try (Caryatid process = Processes.of("global.startup.topic = 'up'", listener)) {
      process.start();

      await().untilAsserted(() -> assertThat(events).containsExactly("{\"None\":null}"));
    }
  }

  @Test
  void aFailedInitClosesWhatCameBeforeAndRunsNoTask() {
    CaryatidModule good =
        (context, config) -> {
          context.run(() -> events.add("task"));
          context.bus().subscribe("x", String.class, (t, m) -> events.add("message"));
          context.bus().publish("x", "held");
          context.onStop(() -> events.add("closed 0"));
        };
    CaryatidModule bad =
        (context, config) -> {
          context.onStop(() -> events.add("closed 1"));
          throw new IOException("no disk");
        };

    assertThatThrownBy(Processes.of("", good, bad)::start)
        .isInstanceOf(ProcessException.class)
        .hasMessage("module m1 failed to initialise: no disk");
    assertThat(events).containsExactly("closed 1", "closed 0");
  }

  @Test
  void aPortThatFailsClosesThoseOpenedBefore() {
    CaryatidModule good = (context, config) -> context.listen(() -> () -> events.add("closed"));
    CaryatidModule bad =
        (context, config) ->
            context.listen(
                () -> {
                  throw new IOException("taken");
                });

    assertThatThrownBy(Processes.of("", good, bad)::start)
        .hasMessage("module m1 failed to open its port: taken");
    assertThat(events).containsExactly("closed");
  }

  @Test
  void aModulesConfigErrorStaysOne() {
    assertThatThrownBy(Processes.of("", (context, config) -> config.getInt("count"))::start)
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("count");
  }

  @Test
  void closingInterruptsAStartThatIsStuck() throws Exception {
    var stuck = new CountDownLatch(1);
    Caryatid process =
        Processes.of(
            "",
            (context, config) -> {
              context.onStop(() -> events.add("closed"));
              stuck.countDown();
              new CountDownLatch(1).await();
            });
    CompletableFuture<Void> run = CompletableFuture.runAsync(process::run);
    stuck.await();

    process.close();

    run.get(30, SECONDS);
    assertThat(events).containsExactly("closed");
  }

  @Test
  void aProcessRunsOnce() {
    try (Caryatid process = Processes.of("").start()) {
      assertThatThrownBy(process::start).isInstanceOf(IllegalStateException.class);
    }
  }
}
