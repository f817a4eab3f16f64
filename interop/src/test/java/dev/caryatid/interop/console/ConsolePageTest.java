package dev.caryatid.interop.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.interop.peers.Browser;
import dev.caryatid.p2p.Node;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.MessageBus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.openqa.selenium.By;
import org.openqa.selenium.OutputType;

/** The console in Chromium. Screenshots are left in {@code target}. */
class ConsolePageTest {
  private static final String MARKUP = "<img src=x onerror=alert(1)>";
  private static final List<String> AREAS =
      List.of("blocks", "accounts", "assets", "pools", "votes");
  private static final List<String> STAGES = List.of("fetch", "decode", "check", "index", "store");

  private final int port = Programs.freePort();
  private final CountDownLatch released = new CountDownLatch(1);
  private final Map<String, CaryatidModule> modules = new LinkedHashMap<>();
  private final Browser browser = new Browser();
  private Caryatid process;

  ConsolePageTest() throws IOException {}

  @AfterEach
  void stop() {
    released.countDown();
    browser.close();
    process.close();
  }

  private void open(String toml) {
    Caryatid.Builder builder = Caryatid.builder();
    modules.forEach((name, module) -> builder.register(name, () -> module));
    String tables =
        modules.keySet().stream()
            .map(name -> "[module." + name + "]\n")
            .collect(Collectors.joining());
    process =
        builder
            .configText(toml + "\n[module.console]\nport = " + port + "\n" + tables)
            .build()
            .start();
    browser.driver.get("http://127.0.0.1:" + port + "/");
  }

  private void keepScreenshot(String name) throws IOException {
    Files.write(Path.of("target", name + ".png"), browser.driver.getScreenshotAs(OutputType.BYTES));
  }

  private Object run(String script) {
    return browser.driver.executeScript(script);
  }

  private static CaryatidModule everyMoment(int millis, Consumer<MessageBus> action) {
    return (context, config) ->
        context.run(
            () -> {
              for (int i = 0; i < 100_000; i++) {
                action.accept(context.bus());
                Thread.sleep(millis);
              }
            });
  }

  @Test
  void aStalledPipelineNamesTheModuleAtFault() throws Exception {
    modules.put(
        "source",
        (context, config) ->
            context.run(
                () ->
                    IntStream.range(0, 5000).forEach(n -> context.bus().publish("blocks.raw", n))));
    modules.put(
        "parser",
        (context, config) ->
            context
                .bus()
                .subscribe(
                    "blocks.raw",
                    Integer.class,
                    (topic, n) -> context.bus().publish("blocks.parsed", n)));
    modules.put(
        "store",
        (context, config) ->
            context
                .bus()
                .subscribe("blocks.parsed", Integer.class, (topic, n) -> released.await()));
    modules.put(
        "prices",
        (context, config) -> context.bus().handle("price.*", String.class, (topic, item) -> 3));
    modules.put(
        "shop",
        everyMoment(
            5,
            bus -> bus.publish("orders.placed", bus.request("price.tea", "tea", Integer.class))));
    modules.put(
        "ledger",
        (context, config) -> {
          context
              .bus()
              .subscribe(
                  "orders.*",
                  Integer.class,
                  (topic, n) -> context.bus().publish("ledger.changed", n));
          context.bus().subscribe("refunds.#", Integer.class, (topic, n) -> {});
        });
    open("");

    browser.awaitText(
        "#waits",
        "module source waits to publish",
        "module parser waits to publish",
        "module store's subscriber of \"blocks.parsed\", which is busy");
    assertThat(browser.awaitText(".culprit", "at fault")).contains("store");
    assertThat(browser.awaitText("#silent", "refunds.#")).doesNotContain("orders", "blocks");
    assertThat(browser.awaitText("#unheard", "ledger.changed")).doesNotContain("orders", "blocks");
    browser.awaitText("#latencies", "price.*", "handler", "caller");
    await().until(() -> run("return document.querySelectorAll('path.active').length").equals(5L));
    keepScreenshot("stalled");
    released.countDown();
    await().until(() -> !browser.driver.findElement(By.id("stalls")).isDisplayed());
  }

  @Test
  void topicsAndPayloadsAreTextAndPeersAreListedAndNothingComesFromOutside() throws Exception {
    modules.put("talker", everyMoment(50, bus -> bus.publish(MARKUP, MARKUP)));
    try (Node peer = Node.builder().start()) {
      open("[mesh]\nbootstrap = '" + peer.addresses().getFirst() + "'");
      browser.driver.findElement(By.id("follow")).click();
      browser.awaitText("#tail", MARKUP + " \"" + MARKUP + "\"");
      browser.awaitText("#graph", MARKUP);
      browser.awaitText("#unheard", MARKUP);
      browser.awaitText("#links", peer.id().toString());
    }
    assertThat(run("return document.querySelectorAll('img').length")).isEqualTo(0L);
    assertThat(
            run(
                "return performance.getEntriesByType('resource').every(entry => entry.name.startsWith(location.origin))"))
        .isEqualTo(true);
    assertThat(browser.driver.manage().logs().get("browser").getAll()).isEmpty();
  }

  @Test
  void thirtyModulesAndAHundredTopicsStayReadable() throws Exception {
    for (String area : AREAS) {
      for (int stage = 0; stage < STAGES.size(); stage++) {
        addStage(area, stage);
      }
      modules.put(
          area + "-api",
          (context, config) -> {
            context.bus().subscribe(area + ".store.*", Integer.class, (topic, n) -> {});
            context.bus().subscribe("blocks.check.t0", Integer.class, (topic, n) -> {});
          });
    }
    open("");

    browser.awaitText("#summary", "30 modules, 100 topics");
    await().until(() -> (Long) run("return document.querySelectorAll('path.active').length") > 50);
    keepScreenshot("large");
    assertThat(run("return document.querySelectorAll('.module').length")).isEqualTo(30L);
    assertThat(
            run(
                """
        const boxes = [...document.querySelectorAll('#graph g')].map(g => g.getBoundingClientRect());
        return boxes.some(a => boxes.some(b => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom));
        """))
        .as("nodes overlap")
        .isEqualTo(false);
    assertThat(
            run(
                "return [...document.querySelectorAll('#graph text')].every(text => text.getBoundingClientRect().height >= 9)"))
        .as("text is legible")
        .isEqualTo(true);

    browser.driver.findElement(By.id("filter")).sendKeys("pools-check");
    await().until(() -> run("return document.querySelectorAll('.module').length").equals(3L));
  }

  private void addStage(String area, int stage) {
    String own = area + "." + STAGES.get(stage) + ".t";
    modules.put(
        area + "-" + STAGES.get(stage),
        stage == 0
            ? everyMoment(20, bus -> IntStream.range(0, 4).forEach(n -> bus.publish(own + n, n)))
            : (context, config) ->
                context
                    .bus()
                    .subscribe(
                        area + "." + STAGES.get(stage - 1) + ".*",
                        Integer.class,
                        (topic, n) -> context.bus().publish(own + n, n)));
  }
}
