package dev.caryatid.process.delivery;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.scheduling.ModuleThreads;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import java.lang.reflect.Type;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the subscriptions and handlers of one process share. */
public final class Deliveries {
  static final Logger log = LoggerFactory.getLogger("caryatid.bus");

  private final Set<Activity> activities = ConcurrentHashMap.newKeySet();
  private final Codec codec;
  private volatile boolean stopping;

  /** Who watches the process. */
  public final Instruments instruments = new Instruments();

  /** Makes the threads of the process. */
  public final ModuleThreads threads;

  /** The headers of what each thread is handling. */
  public final HeaderScope headers = new HeaderScope();

  final DeliveryHeaders readHeaders = new DeliveryHeaders();
  final WaitGraph waits = new WaitGraph();
  final DeadLetters deadLetters;

  /**
   * Creates the shared state.
   *
   * @param publish sends a dead letter on behalf of the named module
   */
  public Deliveries(
      Codec codec,
      ClassLoader loader,
      @Nullable String deadLetterTopic,
      BiConsumer<String, Envelope> publish) {
    this.codec = codec;
    this.threads = new ModuleThreads(loader);
    this.deadLetters = new DeadLetters(deadLetterTopic, codec, publish);
  }

  /** Returns a body as the type a receiver asked for, or null if it is another variant. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  public <T> @Nullable T read(Object body, Type type) {
    if (body instanceof Encoded encoded) {
      return (T) codec.decodeAs(encoded.cbor(), type);
    }
    return (T)
        (type instanceof Class<?> plain && plain.isInstance(body)
            ? body
            : codec.convertTo(body, type));
  }

  /** Returns a type's name for an error message. */
  public static String nameOf(Type type) {
    return type instanceof Class<?> plain ? plain.getSimpleName() : type.getTypeName();
  }

  /** Returns the live, changeable set of what a stop waits for. */
  public Collection<Activity> activities() {
    return activities;
  }

  /** Records that the stop has begun, so that an interrupt is taken as its signal. */
  public void beginStop() {
    stopping = true;
  }

  /** Returns whether the stop has begun. */
  public boolean isStopping() {
    return stopping;
  }

  /** Returns who waits on whom at this moment. */
  public Stalls stalls() {
    return new Stalls(waits.all(), waits.workers);
  }
}
