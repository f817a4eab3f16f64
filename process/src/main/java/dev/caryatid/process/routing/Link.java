package dev.caryatid.process.routing;

import dev.caryatid.process.config.ProcessConfig.BusEntry;
import dev.caryatid.process.memory.InMemoryBus;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.Headers;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** One configured bus. Routes can name it before it is open. */
public final class Link {
  private final BusEntry entry;
  private final boolean remote;
  private volatile @Nullable Bus bus;
  private volatile boolean warned;

  Link(BusEntry entry) {
    this.entry = entry;
    this.remote = !entry.className().equals(InMemoryBus.NAME);
  }

  /** Returns its configuration. */
  public BusEntry entry() {
    return entry;
  }

  /** Returns whether messages leave the process on it, and so must be encoded. */
  public boolean isRemote() {
    return remote;
  }

  /** Returns whether messages pass through their wire form on it. */
  public boolean encodes() {
    return remote || entry.serialize();
  }

  /** Returns whether its messages may have byte strings. */
  public boolean takesByteStrings() {
    Bus open = bus;
    return open != null && open.takesByteStrings();
  }

  /** Says once that a bus which predates headers does not carry them. */
  public void warnIfDropping(Headers headers) {
    if (!headers.isEmpty() && !warned && !bus().carriesHeaders()) {
      warned = true;
      LoggerFactory.getLogger("caryatid.bus")
          .warn(
              "bus {} does not carry headers, keys or requests for Void; its messages go without",
              entry.id());
    }
  }

  /** Sets the bus, once it is open. */
  public void opened(Bus bus) {
    this.bus = bus;
  }

  /** Returns the open bus. */
  public Bus bus() {
    return Objects.requireNonNull(bus);
  }

  /** Returns whether the bus has been opened. */
  public boolean isOpen() {
    return bus != null;
  }
}
