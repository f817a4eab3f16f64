package dev.caryatid.process;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.config.ConfigLoader;
import dev.caryatid.process.config.ProcessConfig;
import dev.caryatid.process.routing.Link;
import dev.caryatid.process.routing.RoutingBus;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.MessageBus;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JacksonModule;

/**
 * A process: the modules and buses that one configuration describes. It runs once.
 *
 * {@snippet :
 * Caryatid.builder().config(Path.of("example.toml")).register(Greeter.class).build().run();
 * }
 */
public final class Caryatid implements AutoCloseable {
  private final ProcessConfig config;
  private final Plugins plugins;
  private final Map<Class<?>, Object> services;
  private final List<JacksonModule> jacksonModules;
  private final ClassLoader loader;
  private final CaryatidModule main;
  private final CompletableFuture<List<String>> stopped = new CompletableFuture<>();
  private @Nullable Lifecycle lifecycle;
  private boolean closed;

  private Caryatid(Builder builder) {
    loader = builder.loader;
    main = builder.main;
    jacksonModules = List.copyOf(builder.jacksonModules);
    services = Map.copyOf(builder.services);
    plugins = new Plugins(builder.modules, loader);
    Config root =
        ConfigLoader.load(
            new ConfigLoader.Layers(
                builder.files, builder.toml, builder.properties, builder.environment),
            plugins.catalog());
    ProcessConfig.addMissingModules(root, builder.added);
    config =
        builder.withModules
            ? ProcessConfig.read(root, plugins.catalog())
            : ProcessConfig.readWithoutModules(root, plugins.catalog());
    config.warnings().forEach(warning -> Lifecycle.log.warn("{}", warning));
  }

  /** Returns a builder with an empty configuration. */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Opens the buses, initialises the modules, starts their tasks and opens their ports. If any step
   * fails, everything is closed again.
   *
   * @return this process, ready
   * @throws ConfigException if a module rejects its configuration
   * @throws ProcessException if anything else fails, or the process is closed meanwhile
   * @throws IllegalStateException if it was started or closed before
   */
  public Caryatid start() {
    Lifecycle run = begin();
    if (!run.start(main)) {
      throwProblems(run);
      throw new ProcessException("the process was closed while it started", null);
    }
    return this;
  }

  /**
   * Starts, and blocks until SIGTERM, SIGINT, {@link #close}, an interrupt or a failed task has
   * stopped the process.
   *
   * @throws ConfigException if a module rejects its configuration
   * @throws ProcessException if anything failed or was abandoned
   */
  public void run() {
    run(() -> {});
  }

  /** Does what {@link #run()} does, and calls {@code onReady} on this thread after the start. */
  public void run(Runnable onReady) {
    Lifecycle run = begin();
    var signals = new Signals(run::requestStop, run::awaitStopped);
    try (signals) {
      if (run.start(main)) {
        onReady.run();
        run.awaitStopped();
      }
    } finally {
      close();
    }
    throwProblems(run);
  }

  /**
   * Stops: ports stop accepting, tasks are interrupted, queued messages and requests in flight get
   * {@code shutdown-timeout} to finish, modules close in reverse order, then buses. Returns when
   * that is over, or at once if a module called it. It throws nothing; see {@link #problems}.
   */
  @Override
  public void close() {
    Lifecycle run;
    synchronized (this) {
      closed = true;
      run = lifecycle;
    }
    if (run == null) {
      stopped.complete(List.of());
    } else {
      run.requestStop();
      if (!run.isOwnThread()) {
        run.awaitStopped();
      }
    }
  }

  /**
   * Returns a stage that completes with the {@link #problems} once the process has stopped, for
   * whatever reason. A process stops by itself when one of its tasks fails.
   */
  public CompletionStage<List<String>> whenStopped() {
    return stopped.minimalCompletionStage();
  }

  /** Returns what has failed or been abandoned so far, which is nothing after a clean stop. */
  public synchronized List<String> problems() {
    return lifecycle == null
        ? List.of()
        : lifecycle.problems().stream().map(p -> String.valueOf(p.getMessage())).toList();
  }

  /**
   * Returns the bus, for the program around the process. In logs it is module {@code main}.
   *
   * @throws IllegalStateException before the start
   */
  public synchronized MessageBus bus() {
    if (lifecycle == null) {
      throw new IllegalStateException("the process has not been started");
    }
    return lifecycle.main.bus;
  }

  /** Returns the modules, buses and routes as lines of text for people. It connects to nothing. */
  public String describe() {
    return Description.of(config, plugins);
  }

  /**
   * Returns whether the routes let a topic, or any topic that a pattern matches, reach other
   * processes. It connects to nothing.
   *
   * @throws dev.caryatid.sdk.BusException if the pattern is malformed or no route carries it
   */
  public boolean routesRemotely(String pattern) {
    var routing = new RoutingBus(config, new Codec(config.dialect(), config.maxMessageSize()));
    return routing.linksFor(pattern, false).stream().anyMatch(Link::isRemote);
  }

  private synchronized Lifecycle begin() {
    if (lifecycle != null || closed) {
      throw new IllegalStateException("a process runs only once; build another");
    }
    lifecycle =
        new Lifecycle(
            config, plugins, services, loader, jacksonModules, () -> stopped.complete(problems()));
    return lifecycle;
  }

  private static void throwProblems(Lifecycle run) {
    List<ProcessException> problems = run.problems();
    if (!problems.isEmpty()) {
      throw new ProcessException(
          problems.stream().map(Throwable::getMessage).collect(joining("\n")),
          problems.getFirst().getCause());
    }
  }

  /** Collects a process's configuration and module classes. Not safe for several threads. */
  public static final class Builder {
    private final Map<String, ModuleClass> modules = new LinkedHashMap<>();
    private final Map<Class<?>, Object> services = new HashMap<>();
    private final List<JacksonModule> jacksonModules = new ArrayList<>();
    private final List<String> added = new ArrayList<>();
    private List<Path> files = List.of();
    private String toml = "";
    private Map<String, String> properties = Map.of();
    private Map<String, String> environment = System.getenv();
    private ClassLoader loader = defaultLoader();
    private CaryatidModule main = (context, config) -> {};
    private boolean withModules = true;

    private Builder() {}

    /**
     * Reads the configuration from a TOML, YAML or JSON file, when the process is built. It takes
     * the place of any file or text that was given before.
     */
    public Builder config(Path file) {
      return config(file, new Path[0]);
    }

    /** Reads the configuration from several files, of which later ones override earlier ones. */
    public Builder config(Path base, Path... overrides) {
      files = List.copyOf(Stream.concat(Stream.of(base), Stream.of(overrides)).toList());
      return this;
    }

    /** Takes the configuration from TOML text, in the place of any file or text given before. */
    public Builder configText(String toml) {
      this.toml = requireNonNull(toml);
      files = List.of();
      return this;
    }

    /**
     * Sets values by dotted key, such as {@code module.rest-server.port} or {@code
     * message-router.route[0].bus}. They override the files, and the environment overrides them.
     * Tables that the files lack are added in the map's order. An empty value adds an empty one.
     */
    public Builder properties(Map<String, String> values) {
      properties = new LinkedHashMap<>(values);
      return this;
    }

    /** Sets the variables that override the configuration, in place of the real environment. */
    public Builder environment(Map<String, String> variables) {
      environment = Map.copyOf(variables);
      return this;
    }

    /**
     * Lets the configuration name a module class. It runs once for each {@code [module.<id>]} table
     * that does. Classes that {@link java.util.ServiceLoader} finds need no registering.
     *
     * @throws IllegalArgumentException if it has no {@link dev.caryatid.sdk.ModuleInfo} or no
     *     constructor without arguments, or its name is taken
     */
    public Builder register(Class<? extends CaryatidModule> type) {
      ModuleClass.addTo(modules, ModuleClass.of(type));
      return this;
    }

    /**
     * Lets the configuration name modules that {@code factory} makes, on the starting thread.
     *
     * @throws IllegalArgumentException if the name is taken
     */
    public Builder register(String name, Supplier<? extends CaryatidModule> factory) {
      ModuleClass.addTo(
          modules, new ModuleClass(name, "", Record.class, "a factory", factory::get));
      return this;
    }

    /**
     * Runs a module that the caller has made, and closes if need be. It runs under each table that
     * names it. If none does, it runs once with its default settings, after the listed modules.
     *
     * @throws IllegalArgumentException if the name is taken
     */
    public Builder add(String name, CaryatidModule module) {
      ModuleClass.addTo(modules, ModuleClass.ofInstance(name, module));
      added.add(name);
      return this;
    }

    /**
     * Opens only the configuration's buses and services, for use through {@link Caryatid#bus}. Its
     * modules are neither checked nor run, so their classes need not exist, and no start-up message
     * is published.
     */
    public Builder withoutModules() {
      withModules = false;
      return this;
    }

    /**
     * Sets code to initialise before every module, as module {@code main} with the whole
     * configuration. What it subscribes to misses nothing that modules publish.
     */
    public Builder main(CaryatidModule main) {
      this.main = requireNonNull(main);
      return this;
    }

    /** Gives modules a service, in place of any that a provider would open. It is not closed. */
    public <T> Builder service(Class<T> type, T instance) {
      services.put(type, requireNonNull(instance));
      return this;
    }

    /**
     * Gives further types a wire form. It takes precedence over modules that were added before, and
     * over those of any {@link dev.caryatid.process.spi.JacksonModuleProvider}.
     */
    public Builder jacksonModule(JacksonModule module) {
      jacksonModules.add(requireNonNull(module));
      return this;
    }

    /** Sets where modules, buses and services are found, and the modules' context class loader. */
    public Builder classLoader(ClassLoader loader) {
      this.loader = requireNonNull(loader);
      return this;
    }

    /**
     * Reads and checks the configuration, and logs its warnings. Nothing is opened yet.
     *
     * @throws ConfigException with every fault found
     */
    public Caryatid build() {
      return new Caryatid(this);
    }

    private static ClassLoader defaultLoader() {
      ClassLoader context = Thread.currentThread().getContextClassLoader();
      return context != null ? context : ClassLoader.getSystemClassLoader();
    }
  }
}
