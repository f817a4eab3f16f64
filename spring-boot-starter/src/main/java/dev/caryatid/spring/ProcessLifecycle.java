package dev.caryatid.spring;

import static java.util.Objects.requireNonNull;

import dev.caryatid.process.Caryatid;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.ModuleInfo;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.LivenessState;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.annotation.AnnotationAwareOrderComparator;

/** Starts the process once every bean is made, and stops it before any is destroyed. */
final class ProcessLifecycle implements SmartLifecycle {
  /** Before Boot's web server starts, and so after it has stopped: controllers may use the bus. */
  private static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 4096;

  /** Boot sets this property in every {@code SpringBootTest}. */
  private static final String IN_TEST =
      "org.springframework.boot.test.context.SpringBootTestContextBootstrapper";

  private static final Logger log = LoggerFactory.getLogger("caryatid");

  private final ConfigurableApplicationContext application;
  private volatile @Nullable Caryatid process;
  private volatile @Nullable Context main;
  private volatile boolean running;

  ProcessLifecycle(ConfigurableApplicationContext application) {
    this.application = application;
  }

  @Override
  public void start() {
    Caryatid built = build();
    process = built;
    built.start();
    running = true;
    // The process's own threads are daemons, and an application may have no others.
    Thread.ofPlatform().daemon(false).name("caryatid").start(() -> awaitStop(built));
  }

  private Caryatid build() {
    Caryatid.Builder builder =
        Caryatid.builder().classLoader(requireNonNull(application.getClassLoader()));
    builder.main(
        (context, config) -> {
          main = context;
          application.getBeanProvider(Watcher.class).forEach(watcher -> watcher.watch(context));
        });
    application.getBeansOfType(CaryatidModule.class).entrySet().stream()
        .sorted(Map.Entry.comparingByValue(AnnotationAwareOrderComparator.INSTANCE))
        .forEach(bean -> builder.add(moduleName(bean.getKey()), bean.getValue()));
    try {
      List<Path> copies = ApplicationSettings.giveTo(builder, application);
      try {
        application
            .getBeanProvider(CaryatidCustomizer.class)
            .orderedStream()
            .forEach(each -> each.customize(builder));
        return builder.build();
      } finally {
        for (Path copy : copies) {
          Files.delete(copy);
          Files.delete(requireNonNull(copy.getParent()));
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException("caryatid.config: " + e.getMessage(), e);
    }
  }

  /** A bean without {@link ModuleInfo} that is called orderLog is the module order-log. */
  private String moduleName(String bean) {
    ModuleInfo info = application.findAnnotationOnBean(bean, ModuleInfo.class);
    return info != null
        ? info.name()
        : bean.replaceAll("(?<=[a-z0-9])(?=[A-Z])", "-").toLowerCase(Locale.ROOT);
  }

  private void awaitStop(Caryatid started) {
    List<String> problems = started.whenStopped().toCompletableFuture().join();
    if (!running || !started.equals(process)) {
      return;
    }
    log.error("the process has stopped by itself: {}", String.join("; ", problems));
    AvailabilityChangeEvent.publish(application, LivenessState.BROKEN);
    var settings = application.getEnvironment();
    if (settings.getProperty(
        "caryatid.exit-on-failure", Boolean.class, !settings.containsProperty(IN_TEST))) {
      System.exit(SpringApplication.exit(application, () -> 1));
    }
  }

  @Override
  public void stop() {
    running = false;
    Caryatid started = process;
    if (started != null) {
      started.close();
    }
  }

  @Override
  public boolean isRunning() {
    return running;
  }

  @Override
  public int getPhase() {
    return PHASE;
  }

  MessageBus bus() {
    Context started = main;
    if (started == null) {
      throw new IllegalStateException(
          "the bus opens once every bean is made, so a constructor or @PostConstruct cannot use it;"
              + " implement CaryatidModule and use its init, or listen for ApplicationReadyEvent");
    }
    return started.bus();
  }

  List<String> obstacles() {
    Context started = main;
    return started == null
        ? List.of("the process is starting")
        : started.service(Watch.class).obstacles();
  }
}
