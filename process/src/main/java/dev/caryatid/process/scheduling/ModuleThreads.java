package dev.caryatid.process.scheduling;

import dev.caryatid.process.supervision.Supervisor;
import dev.caryatid.process.watch.Carrier;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Makes a process's virtual threads, and knows for which module each one runs. */
public final class ModuleThreads {
  /** Its identity marks a thread as this process's. */
  private final Thread.UncaughtExceptionHandler lastResort =
      new Thread.UncaughtExceptionHandler() {
        @Override
        public void uncaughtException(Thread thread, Throwable failure) {
          Supervisor.report("thread " + thread.getName(), failure);
        }
      };

  /** By thread id, as a thread's own hash code is slow to make. */
  private final Map<Long, Body> live = new ConcurrentHashMap<>();

  private final ClassLoader loader;

  /** Creates a factory whose threads have this context class loader. */
  public ModuleThreads(ClassLoader loader) {
    this.loader = loader;
  }

  /** Returns an unstarted virtual thread, whose CPU time counts as the module's. */
  public Thread create(String module, String name, Runnable work) {
    return new Body(module, name, work).thread;
  }

  /** Returns whether the caller runs on a thread from {@link #create}. */
  public boolean ownsCurrentThread() {
    return lastResort.equals(Thread.currentThread().getUncaughtExceptionHandler());
  }

  /** Returns the JVM's carriers, and which module's thread each of them runs at this moment. */
  public List<Carrier> carriers() {
    if (!Carriers.anyIsActive()) {
      return List.of();
    }
    Map<String, String> moduleByCarrier = new HashMap<>();
    for (Body body : live.values()) {
      if (body.thread.getState() == Thread.State.RUNNABLE) {
        // Only its text, "VirtualThread[#1,name]/runnable@carrier", tells where a thread runs.
        String text = body.thread.toString();
        moduleByCarrier.put(text.substring(text.lastIndexOf('@') + 1), body.module);
      }
    }
    return Carriers.all().stream()
        .filter(carrier -> carrier.getState() == Thread.State.RUNNABLE)
        .map(carrier -> new Carrier(carrier, moduleByCarrier.get(carrier.getName())))
        .toList();
  }

  private final class Body implements Runnable {
    final String module;
    final Thread thread;

    /** Cleared at the start, as a thread that has ended keeps its body and so would a message. */
    private @Nullable Runnable work;

    Body(String module, String name, Runnable work) {
      this.module = module;
      this.work = work;
      this.thread =
          Thread.ofVirtual()
              .name(name)
              .inheritInheritableThreadLocals(false)
              .uncaughtExceptionHandler(lastResort)
              .unstarted(this);
      thread.setContextClassLoader(loader);
    }

    @Override
    public void run() {
      Runnable once = work;
      work = null;
      try {
        // Without its entry the thread is only missing from the CPU figures.
        Supervisor.attempt(module, () -> live.put(thread.threadId(), this));
        if (once != null) {
          once.run();
        }
      } finally {
        live.remove(thread.threadId());
      }
    }
  }
}
