package dev.caryatid.testkit;

import java.util.OptionalLong;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.TestInstance;

/**
 * The rules of every bus, as a JUnit suite. A bus's test extends this class and says how a process
 * joins a network:
 *
 * {@snippet :
 * class PigeonBusTest extends BusContract {
 *   protected String config(String network, String busKeys) {
 *     return "[message-bus.tested]\nclass = 'pigeon'\nloft = '" + network + "'\n" + busKeys;
 *   }
 *
 *   protected boolean spansProcesses() {
 *     return true;
 *   }
 * }
 * }
 *
 * <p>The suite uses the public API alone. Each test has a network of its own, on which it starts
 * and stops its processes inside this JVM. One instance of the subclass serves all tests, and its
 * methods are called on the thread that runs the test. Some tests count the JVM's live objects, so
 * run nothing in parallel with the suite.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
public abstract class BusContract {
  /** Creates the suite. */
  protected BusContract() {}

  /**
   * Returns the TOML for one more process on a network. It has the table {@code
   * [message-bus.tested]} and any others that the bus needs. The suite adds top-level keys,
   * modules, routes, {@code [message-correlator]} and {@code [message-bus.internal]} itself.
   *
   * @param network a name of lower-case letters, digits and hyphens. Processes with the same name
   *     must meet, if the bus spans processes, and those with different names must not
   * @param busKeys whole lines of TOML, possibly none, to put in {@code [message-bus.tested]}
   */
  protected abstract String config(String network, String busKeys);

  /**
   * Returns whether the bus joins processes. If so, the rules are checked between processes as well
   * as within one.
   */
  protected abstract boolean spansProcesses();

  /**
   * Returns whether the bus can know that a topic has no handler; true unless overridden. If it
   * cannot, such a request may time out instead of failing at once, and a gather needs a count.
   */
  protected boolean knowsHandlers() {
    return true;
  }

  /**
   * Returns whether the bus carries headers, rejections and cause types, and can gather. Every new
   * bus should. It is false unless overridden, so that a bus written for 0.1.0 still passes.
   */
  protected boolean carriesHeadersAndGathers() {
    return false;
  }

  /**
   * Counts what a network holds outside its processes, such as a broker's queues and bindings, so
   * that the suite can check that it does not grow. Empty unless overridden.
   */
  protected OptionalLong outsideResources(String network) {
    return OptionalLong.empty();
  }

  /** Releases whatever {@link #config} set up for a network, once its processes have stopped. */
  protected void removeNetwork(String network) {}

  @Nested
  final class Topics extends TopicRules {}

  @Nested
  final class Messages extends MessageRules {}

  @Nested
  final class ReadyOnReturn extends ReadinessRules {}

  @Nested
  final class FanOut extends FanOutRules {}

  @Nested
  final class Order extends OrderRules {}

  @Nested
  final class BackPressure extends BackPressureRules {}

  @Nested
  final class Isolation extends IsolationRules {}

  @Nested
  final class Computing extends ComputingRules {}

  @Nested
  final class Supervision extends SupervisionRules {}

  @Nested
  final class Races extends RaceRules {}

  @Nested
  final class Requests extends RequestRules {}

  @Nested
  final class Handlers extends HandlerRules {}

  @Nested
  final class Workers extends WorkerRules {}

  @Nested
  final class GenericTypes extends GenericTypeRules {}

  @Nested
  final class Outcomes extends OutcomeRules {}

  @Nested
  final class HeaderFlow extends HeaderFlowRules {}

  @Nested
  final class Gather extends GatherRules {}

  @Nested
  final class Concurrency extends ConcurrencyRules {}

  @Nested
  final class Retries extends RetryRules {}

  @Nested
  final class Batches extends BatchRules {}

  @Nested
  final class SchedulesAndServices extends ContextRules {}

  @Nested
  final class NothingGrows extends GrowthRules {}

  @Nested
  final class Routing extends RoutingRules {}

  @Nested
  final class StartAndStop extends LifecycleRules {}
}
