package dev.caryatid.process;

import static dev.caryatid.process.Lifecycle.log;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Turns SIGTERM and SIGINT into a stop while it is open; a second signal ends the JVM at once.
 *
 * <p>A shutdown hook alone would leave the exit code at 143 and race with other hooks. The JDK
 * keeps {@code sun.misc.Signal} for this purpose but warns of it at compile time, hence the
 * reflection. The hook remains for {@code System.exit} and other signals.
 */
final class Signals implements AutoCloseable {
  /** A supervisor that signals both the process and its group, as GNU timeout does, means one. */
  private static final long ECHO_NANOS = 200_000_000;

  private final List<Callable<?>> restorers = new ArrayList<>();
  private final AtomicReference<@Nullable Long> firstSignal = new AtomicReference<>();
  private final Thread hook;

  Signals(Runnable beginStop, Runnable awaitStop) {
    Runnable stopAndWait =
        () -> {
          beginStop.run();
          awaitStop.run();
        };
    hook = Thread.ofPlatform().name("caryatid exit").unstarted(stopAndWait);
    Runtime.getRuntime().addShutdownHook(hook);
    for (String name : List.of("TERM", "INT")) {
      try {
        install(name, () -> onSignal(name, beginStop));
      } catch (ReflectiveOperationException unavailable) {
        log.debug("SIG{} is left to the shutdown hook", name, unavailable);
      }
    }
  }

  private void onSignal(String name, Runnable beginStop) {
    long now = System.nanoTime();
    Long first = firstSignal.compareAndExchange(null, now);
    if (first == null) {
      log.info("SIG{}: stopping", name);
      beginStop.run();
    } else if (now - first > ECHO_NANOS) {
      log.error("a second signal: exiting without finishing the stop");
      Runtime.getRuntime().halt(1);
    }
  }

  private void install(String name, Runnable action) throws ReflectiveOperationException {
    Class<?> signalType = Class.forName("sun.misc.Signal");
    Class<?> handlerType = Class.forName("sun.misc.SignalHandler");
    Method handle = signalType.getMethod("handle", signalType, handlerType);
    Object signal = signalType.getConstructor(String.class).newInstance(name);
    MethodHandle run =
        MethodHandles.publicLookup()
            .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
            .bindTo(action);
    Object handler =
        MethodHandleProxies.asInterfaceInstance(
            handlerType, MethodHandles.dropArguments(run, 0, signalType));
    Object previous = handle.invoke(null, signal, handler);
    restorers.add(() -> handle.invoke(null, signal, previous));
  }

  @Override
  public void close() {
    try {
      for (Callable<?> restorer : restorers) {
        restorer.call();
      }
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (Exception exitingAlready) {
      log.debug("signal handlers were not restored", exitingAlready);
    }
  }
}
