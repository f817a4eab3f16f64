package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ONE_PROCESS;
import static dev.caryatid.testkit.Waits.PATIENCE;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.FutureTask;

/**
 * One test's processes. The sender, the receiver and the third party are one process or three, as
 * the layout says. Each starts when first asked for, with the settings then in force. Only the
 * test's own thread may use a network.
 */
final class Network implements AutoCloseable {
  private final String name = "contract-" + UUID.randomUUID();
  private final BusContract contract;
  private final Check.Layout layout;
  private final Map<String, Caryatid> roles = new LinkedHashMap<>();
  private final List<Caryatid> processes = new ArrayList<>();
  private final List<Gate> gates = new ArrayList<>();
  private final List<Thread> threads = new ArrayList<>();
  private String dialect;
  private Duration requestTimeout = PATIENCE;
  private String topKeys = "";
  private String busKeys = "";
  private String routes = "";

  Network(BusContract contract, Check.Layout layout, String dialect) {
    this.contract = contract;
    this.layout = layout;
    this.dialect = dialect;
  }

  void topKeys(String... lines) {
    topKeys = String.join("\n", lines) + "\n";
  }

  void busKeys(String... lines) {
    busKeys = String.join("\n", lines) + "\n";
  }

  void requestTimeout(Duration timeout) {
    requestTimeout = timeout;
  }

  /** Adds a route. Beside {@code tested}, it may name the in-memory bus {@code internal}. */
  void route(String pattern, String... buses) {
    routes +=
        "[[message-router.route]]\npattern = '%s'\nbus = ['%s']\n"
            .formatted(pattern, String.join("', '", buses));
  }

  boolean speaksOldDialect() {
    return dialect.equals("0.1");
  }

  void switchDialect() {
    dialect = speaksOldDialect() ? "0.12" : "0.1";
  }

  MessageBus sender() {
    return process("sender").bus();
  }

  MessageBus receiver() {
    return process("receiver").bus();
  }

  MessageBus third() {
    return process("third").bus();
  }

  /** Returns the bus from which to reach a process that {@link #start} made. */
  MessageBus callerOf(Caryatid process) {
    return layout == ONE_PROCESS ? process.bus() : sender();
  }

  /** Starts a further process, whose modules are {@code m0}, {@code m1} and so on. */
  Caryatid start(CaryatidModule... modules) {
    var toml = new StringBuilder(topKeys).append(contract.config(name, busKeys));
    toml.append(
        "\n[message-correlator]\ndialect = '%s'\ntimeout = '%sms'\n"
            .formatted(dialect, requestTimeout.toMillis()));
    if (!routes.isEmpty()) {
      toml.append("[message-bus.internal]\nclass = 'in-memory'\n").append(routes);
    }
    Caryatid.Builder builder = Caryatid.builder().environment(Map.of());
    for (int i = 0; i < modules.length; i++) {
      CaryatidModule module = modules[i];
      builder.register("m" + i, () -> module);
      toml.append("[module.m").append(i).append("]\n");
    }
    Caryatid process = builder.configText(toml.toString()).build();
    processes.add(process);
    return process.start();
  }

  /** Returns a shut gate, which opens at the latest when the network closes. */
  Gate gate() {
    var gate = new Gate();
    gates.add(gate);
    return gate;
  }

  /** Runs a task on its own thread, which is interrupted when the network closes. */
  Background background(Context.Task task) {
    var outcome =
        new FutureTask<>(
            () -> {
              task.run();
              return true;
            });
    Thread thread = Thread.ofVirtual().start(outcome);
    threads.add(thread);
    return new Background(thread, outcome);
  }

  boolean knowsHandlers() {
    return contract.knowsHandlers();
  }

  /** Returns the options of a gather that ends with so many replicas' answers. */
  BusOptions gatherOf(int replicas) {
    return contract.knowsHandlers()
        ? BusOptions.defaults()
        : BusOptions.defaults().expect(replicas);
  }

  long outsideResources() {
    return contract.outsideResources(name).orElse(0);
  }

  /** Stops every process, which lets whatever is queued or running finish. */
  void stop() {
    processes.reversed().forEach(Caryatid::close);
  }

  @Override
  public void close() {
    gates.forEach(Gate::open);
    threads.forEach(Thread::interrupt);
    stop();
    processes.clear();
    roles.clear();
    contract.removeNetwork(name);
  }

  @Override
  public String toString() {
    return (layout == ONE_PROCESS ? "in one process" : "across processes") + ", dialect " + dialect;
  }

  private Caryatid process(String role) {
    return roles.computeIfAbsent(layout == ONE_PROCESS ? "all" : role, unused -> start());
  }
}
