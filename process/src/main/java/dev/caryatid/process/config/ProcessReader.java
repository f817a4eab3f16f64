package dev.caryatid.process.config;

import dev.caryatid.process.config.Binder.Range;
import dev.caryatid.process.config.ProcessConfig.BusEntry;
import dev.caryatid.process.config.ProcessConfig.ModuleEntry;
import dev.caryatid.process.config.ProcessConfig.RouteEntry;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.topic.Topics;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Knows the process's own keys and their defaults, and builds a {@link ProcessConfig}. */
final class ProcessReader {
  /** The top-level keys that are not tables. */
  static final List<String> TOP_VALUES =
      List.of(
          "name",
          "shutdown-delay",
          "shutdown-timeout",
          "max-message-size",
          "dead-letter-topic",
          "workers",
          "max-in-flight",
          "subscriber-queue-size",
          "serialize");

  static final List<String> TOP_TABLES =
      List.of("global", "module", "message-bus", "message-router", "message-correlator");
  private static final List<String> BUS_KEYS =
      List.of("class", "workers", "max-in-flight", "subscriber-queue-size", "request-timeout");
  static final List<String> IN_MEMORY_KEYS =
      Stream.concat(BUS_KEYS.stream(), Stream.of("serialize")).toList();
  private static final Pattern VERSION =
      Pattern.compile("(?i)[\\^~=v ]*0\\.([0-9]{1,3})(?:\\.(?:[0-9]+|[*x]))?");
  private static final int MAX_NAME = 100;
  private static final String IN_MEMORY = "in-memory";
  private static final Range POSITIVE = new Range(1, Long.MAX_VALUE);
  private static final Range THREADS = new Range(1, 1 << 16);
  private static final Range QUEUE = new Range(1, 1 << 24);

  /** What a bus inherits from the process and may override. */
  private record Limits(int workers, int maxInFlight, int queueSize, Duration requestTimeout) {}

  private final TableConfig config;
  private final Node.Table root;
  private final Catalog catalog;
  private final Checker checker;

  ProcessReader(TableConfig config, Catalog catalog) {
    this.config = config;
    this.root = config.table();
    this.catalog = catalog;
    this.checker = new Checker(config.folder(), catalog);
  }

  ProcessConfig read(boolean withModules) {
    Node.Table global = checker.tableOrEmpty(root, "global");
    Node.Table router = checker.tableOrEmpty(root, "message-router");
    Node.Table correlator = checker.tableOrEmpty(root, "message-correlator");
    checkKeys(global, router, correlator);
    checkServices();

    Duration timeout = timeout(correlator, "timeout", Duration.ofSeconds(5));
    timeout = timeout(router, "request-timeout", timeout);
    Limits defaults = limits(root, new Limits(4, 1024, 1024, timeout), timeout);
    Map<String, Node.Table> busTables = busTables();
    List<BusEntry> buses = buses(busTables, defaults);
    List<String> busIds = List.copyOf(busTables.keySet());
    if (busIds.size() > 1 && Routes.written(router).isEmpty()) {
      checker.problem(
          List.copyOf(busTables.values()).get(1).place(),
          "with several buses (%s), [[message-router.route]] must say which topics go where"
              .formatted(String.join(", ", busIds)));
    }
    List<RouteEntry> routes = Routes.read(router, busIds, checker);

    List<ModuleEntry> modules = withModules ? modules(global) : List.of();
    Dialect dialect = dialect(correlator);
    Duration shutdown =
        checker.value(root, "shutdown-timeout", Duration.class, Range.ANY, Duration.ofSeconds(10));
    Duration delay =
        checker.value(root, "shutdown-delay", Duration.class, Range.ANY, Duration.ZERO);
    int maxSize = checker.value(root, "max-message-size", Integer.class, POSITIVE, 16 << 20);
    String deadLetters = checker.topic(root.get("dead-letter-topic"), false);
    String startup = withModules ? checker.topic(global.find("startup.topic"), false) : null;

    var warnings = new ArrayList<>(checker.finish());
    warnings.addAll(config.loadWarnings());
    return new ProcessConfig(
        config,
        name(),
        modules,
        buses,
        routes,
        dialect,
        delay,
        shutdown,
        maxSize,
        deadLetters,
        startup,
        !withModules,
        List.copyOf(warnings));
  }

  /** Without a {@code name}, a process is called after its files and its host. */
  private String name() {
    if (root.get("name") instanceof Node.Scalar given && !given.text().isBlank()) {
      return Topics.escape(given.text().strip(), MAX_NAME);
    }
    String file =
        config.files().isEmpty()
            ? "caryatid"
            : config.files().stream()
                .map(path -> String.valueOf(path.getFileName()).replaceFirst("\\.[^.]*$", ""))
                .collect(Collectors.joining("+"));
    return Topics.escape(file + Hostname.local().map(host -> "@" + host).orElse(""), MAX_NAME);
  }

  private void checkKeys(Node.Table global, Node.Table router, Node.Table correlator) {
    var top = new ArrayList<>(TOP_VALUES);
    top.addAll(TOP_TABLES);
    top.addAll(new TreeSet<>(catalog.serviceTables().keySet()));
    UnknownKeys keys = checker.unknownKeys();
    keys.check(root, top);
    keys.check(router, List.of("route", "request-timeout"));
    keys.check(correlator, List.of("timeout", "dialect"));
    keys.declare(global, List.of("startup"));
  }

  private void checkServices() {
    for (String name : new TreeSet<>(catalog.serviceTables().keySet())) {
      Node node = root.get(name);
      Node.Table table = node == null ? null : checker.table(node);
      if (table != null) {
        checker.settings(table, table, catalog.serviceTables().get(name), List.of());
      }
    }
  }

  private List<ModuleEntry> modules(Node.Table global) {
    var modules = new ArrayList<ModuleEntry>();
    for (Map.Entry<String, Node.Table> module :
        tablesIn(checker.tableOrEmpty(root, "module")).entrySet()) {
      Node.Table own = module.getValue();
      Node named = own.get("class");
      if (named == null || named instanceof Node.Blank) {
        named = new Node.Scalar(own.place(), module.getKey());
      }
      String className = checker.oneOf(named, "module class", catalog.modules().keySet());
      if (className != null) {
        Node.Table merged = own.over(global);
        checker.settings(own, merged, catalog.modules().get(className), List.of("class"));
        modules.add(
            new ModuleEntry(module.getKey(), className, new TableConfig(merged, config.folder())));
      }
    }
    return List.copyOf(modules);
  }

  private Map<String, Node.Table> busTables() {
    Node.Table written = checker.tableOrEmpty(root, "message-bus");
    var internal = new Node.Table(written.place().child("internal"));
    internal.put("class", new Node.Scalar(internal.place().child("class"), IN_MEMORY));
    if (written.entries().values().stream().allMatch(bus -> isAbsent(bus.value()))) {
      // Variables can tune the default bus although the file has no table for it.
      var withDefault = new Node.Table(written.place(), new LinkedHashMap<>(written.entries()));
      withDefault.put(
          "internal",
          written.get("internal") instanceof Node.Table tuned ? internal.over(tuned) : internal);
      return tablesIn(withDefault);
    }
    return tablesIn(written);
  }

  private List<BusEntry> buses(Map<String, Node.Table> tables, Limits defaults) {
    var classes = new TreeSet<>(catalog.buses().keySet());
    classes.add(IN_MEMORY);
    var buses = new ArrayList<BusEntry>();
    boolean serialize = checker.value(root, "serialize", Boolean.class, Range.ANY, false);
    for (Map.Entry<String, Node.Table> bus : tables.entrySet()) {
      Node.Table table = bus.getValue();
      Duration timeout = timeout(table, "request-timeout", defaults.requestTimeout());
      Limits limits = limits(table, defaults, timeout);
      Node named = checker.required(table, "class");
      String className = named == null ? null : checker.oneOf(named, "bus class", classes);
      if (className == null) {
        continue;
      }
      if (className.equals(IN_MEMORY)) {
        checker.unknownKeys().check(table, IN_MEMORY_KEYS);
      } else {
        checker.settings(table, table, catalog.buses().get(className), BUS_KEYS);
      }
      buses.add(
          new BusEntry(
              bus.getKey(),
              className,
              new TableConfig(table, config.folder()),
              Math.min(limits.workers(), limits.maxInFlight()),
              limits.maxInFlight(),
              limits.queueSize(),
              limits.requestTimeout(),
              className.equals(IN_MEMORY)
                  && checker.value(table, "serialize", Boolean.class, Range.ANY, serialize)));
    }
    return List.copyOf(buses);
  }

  /** Variables add a module or a bus only if one of them gives its class. */
  static boolean isAbsent(Node node) {
    return node.place().isVariable()
        && !(node instanceof Node.Table added && added.get("class") != null);
  }

  /** Returns modules or buses by id. */
  private Map<String, Node.Table> tablesIn(Node.Table parent) {
    var tables = new LinkedHashMap<String, Node.Table>();
    for (Node.Entry entry : parent.entries().values()) {
      Node node = entry.value();
      if (isAbsent(node)) {
        checker.warn(node.place(), "is ignored, as the file has no such table");
        continue;
      }
      Node.Table table = checker.table(node);
      if (table != null) {
        tables.put(entry.key(), table);
      }
    }
    return tables;
  }

  private Limits limits(Node.Table table, Limits inherited, Duration requestTimeout) {
    return new Limits(
        checker.value(table, "workers", Integer.class, THREADS, inherited.workers()),
        checker.value(table, "max-in-flight", Integer.class, THREADS, inherited.maxInFlight()),
        checker.value(table, "subscriber-queue-size", Integer.class, QUEUE, inherited.queueSize()),
        requestTimeout);
  }

  private Duration timeout(Node.Table table, String key, Duration orElse) {
    return checker.value(table, key, Duration.class, POSITIVE, orElse);
  }

  private Dialect dialect(Node.Table correlator) {
    Node node = correlator.get("dialect");
    if (node == null || node instanceof Node.Blank) {
      return Dialect.V0_1;
    }
    // People give the version of their Rust processes, as Cargo spells it.
    Matcher version =
        VERSION.matcher(node instanceof Node.Scalar given ? given.text().strip() : "");
    int minor = version.matches() ? Integer.parseInt(version.group(1)) : 0;
    if (minor >= 12) {
      return Dialect.V0_12;
    }
    if (minor < 1 || minor > 9) {
      checker.problem(
          node.place(),
          "unknown dialect %s; write \"0.1\" for Rust Caryatid up to 0.9, or \"0.12\" from 0.12 on"
              .formatted(node.shown()));
    }
    return Dialect.V0_1;
  }
}
