package dev.caryatid.process;

import dev.caryatid.process.delivery.Activity;
import dev.caryatid.process.delivery.Awaited;
import dev.caryatid.process.delivery.Receiver;
import dev.caryatid.process.routing.Link;
import dev.caryatid.process.spi.DeadLetterQueue;
import dev.caryatid.process.spi.Reporter;
import dev.caryatid.process.topic.TopicTrie;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.process.watch.Carrier;
import dev.caryatid.process.watch.Observer;
import dev.caryatid.process.watch.Snapshot;
import dev.caryatid.process.watch.Tracer;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.BusException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;

/** Gathers what is known of a running process. */
final class ProcessWatch implements Watch {
  private static final int MAX_RECEIVERS = 2000;
  private static final Reporter.Status FINE = new Reporter.Status(true, 0, List.of());

  final Map<String, ModuleBus> modules = Collections.synchronizedMap(new LinkedHashMap<>());
  final Map<String, Reporter> services = new ConcurrentHashMap<>();
  volatile boolean started;
  volatile boolean stopping;

  private final BusStack stack;
  private final Tasks tasks;

  private final String name;

  ProcessWatch(String name, BusStack stack, Tasks tasks) {
    this.name = name;
    this.stack = stack;
    this.tasks = tasks;
  }

  @Override
  public void observe(Observer observer) {
    stack.deliveries.instruments.add(observer);
  }

  @Override
  public void trace(Tracer tracer) {
    stack.deliveries.instruments.set(tracer);
  }

  @Override
  public boolean isHandled(String topic) {
    try {
      return stack.routing.route(topic).links().stream()
          .anyMatch(
              link ->
                  stack.routing.handlerFor(topic, link) != null
                      || link.bus().knowsHandlerOf(topic));
    } catch (BusException unroutable) {
      return false;
    }
  }

  @Override
  public List<DeadLetterQueue> deadLetterQueues() {
    return stack.routing.links().stream().flatMap(link -> deadLettersOf(link).stream()).toList();
  }

  private static Optional<DeadLetterQueue> deadLettersOf(Link link) {
    return link.isOpen() ? link.bus().deadLetters() : Optional.empty();
  }

  @Override
  public List<Carrier> carriers() {
    return stack.deliveries.threads.carriers();
  }

  @Override
  public List<String> obstacles() {
    List<String> obstacles = new ArrayList<>();
    if (stopping) {
      obstacles.add("the process is stopping");
    } else if (!started) {
      obstacles.add("the process is starting");
    }
    links().stream()
        .filter(link -> link.isBus() && !link.up())
        .forEach(link -> obstacles.add("bus " + link.id() + " is down"));
    return obstacles;
  }

  @Override
  public Snapshot snapshot(String hiddenModule) {
    Map<String, ModuleBus> all;
    synchronized (modules) {
      all = new LinkedHashMap<>(modules);
    }
    all.remove(hiddenModule);
    List<Snapshot.Receiver> receivers = new ArrayList<>();
    all.values()
        .forEach(
            bus ->
                bus.receivers.forEach(
                    (receiver, links) -> receivers.add(receiver.snapshot(ids(links)))));
    receivers.sort(
        Comparator.comparing(Snapshot.Receiver::module).thenComparing(Snapshot.Receiver::pattern));

    var patterns = new TopicTrie<List<Integer>>();
    for (int i = 0; i < receivers.size(); i++) {
      List<Integer> alike =
          Objects.requireNonNullElseGet(patterns.get(receivers.get(i).pattern()), ArrayList::new);
      alike.add(i);
      patterns.put(receivers.get(i).pattern(), alike);
    }
    List<Snapshot.Flow> flows = new ArrayList<>();
    all.forEach(
        (module, bus) ->
            bus.sender.counts.forEach(
                (key, count) -> {
                  List<Integer> matching = matching(key, patterns, receivers);
                  flows.add(
                      new Snapshot.Flow(
                          module,
                          key.topic(),
                          key.isRequest(),
                          key.route().pattern(),
                          ids(key.route().links()),
                          count.sum(),
                          matching.stream().filter(i -> i < MAX_RECEIVERS).toList(),
                          key.topic() != null
                              && matching.isEmpty()
                              && key.route().remotes().isEmpty()));
                }));
    flows.sort(
        Comparator.comparing(Snapshot.Flow::module)
            .thenComparing(flow -> String.valueOf(flow.topic())));

    int shown = Math.min(receivers.size(), MAX_RECEIVERS);
    return new Snapshot(
        name,
        List.copyOf(all.keySet()),
        links(),
        receivers.subList(0, shown),
        receivers.size() - shown,
        flows,
        stack.deliveries.stalls().longest());
  }

  private static List<Integer> matching(
      InstrumentedSender.Key key,
      TopicTrie<List<Integer>> patterns,
      List<Snapshot.Receiver> receivers) {
    if (key.topic() == null) {
      return List.of();
    }
    List<Integer> matching =
        patterns.match(key.topic()).stream()
            .flatMap(List::stream)
            .filter(i -> receivers.get(i).kind().equals("handler") == key.isRequest())
            .sorted()
            .toList();
    if (!key.isRequest() || matching.isEmpty()) {
      return matching;
    }
    String best =
        Collections.min(
            matching.stream().map(i -> receivers.get(i).pattern()).toList(),
            Topics.MOST_SPECIFIC_FIRST);
    return matching.stream().filter(i -> receivers.get(i).pattern().equals(best)).toList();
  }

  private static List<String> ids(List<Link> links) {
    return links.stream().map(link -> link.entry().id()).toList();
  }

  private List<Snapshot.Link> links() {
    List<Snapshot.Link> links = new ArrayList<>();
    for (Link link : stack.routing.links()) {
      Reporter.Status status =
          !link.isOpen()
              ? new Reporter.Status(false, 0, List.of())
              : link.bus() instanceof Reporter reporter ? reporter.status() : FINE;
      links.add(
          new Snapshot.Link(
              link.entry().id(),
              link.entry().className(),
              true,
              link.isRemote(),
              status.up(),
              status.lost(),
              status.peers(),
              link.isOpen() && link.bus() instanceof Reporter named ? named.peerNames() : Map.of(),
              link.isOpen() && link.bus() instanceof Reporter cut ? cut.unreachable() : Map.of(),
              deadLettersOf(link).map(DeadLetterQueue::count).orElse(null)));
    }
    services.forEach(
        (table, service) -> {
          Reporter.Status status = service.status();
          links.add(
              new Snapshot.Link(
                  table,
                  "service",
                  false,
                  true,
                  status.up(),
                  status.lost(),
                  status.peers(),
                  service.peerNames(),
                  service.unreachable(),
                  null));
        });
    return links;
  }

  /** Work can hop to where a pass has already looked, so it takes two with no progress between. */
  @Override
  public List<String> unfinished(Object clock) {
    List<String> busy = new ArrayList<>();
    long first = pass(clock, busy);
    if (pass(clock, busy) != first && busy.isEmpty()) {
      busy.add("messages are under way");
    }
    return busy.stream().distinct().toList();
  }

  private long pass(Object clock, List<String> busy) {
    long progress = 0;
    tasks.running().forEach(module -> busy.add("a task of module " + module + " is running"));
    if (!stack.gate.isOpen()) {
      busy.add(stack.gate.unfinished());
    }
    for (Activity activity : stack.deliveries.activities()) {
      if (activity instanceof Receiver receiver
          && !receiver.needsTask()
          && !receiver.isIdle()
          && !isResting(receiver.threads(), clock)) {
        busy.add(receiver + " is running");
      }
      progress += activity.progress();
    }
    return progress;
  }

  /** One who waits for a reply rests too, as its handler is looked at by itself. */
  private static boolean isResting(List<Thread> threads, Object clock) {
    return !threads.isEmpty()
        && threads.stream()
            .allMatch(
                thread -> {
                  Object blocker = LockSupport.getBlocker(thread);
                  return thread.getState() == Thread.State.WAITING
                      && (clock.equals(blocker) || blocker instanceof Awaited);
                });
  }
}
