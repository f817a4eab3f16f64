import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.ModuleInfo;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** Publishes numbers and makes requests without end, and logs how far each has got. */
@ModuleInfo(name = "load")
public final class Load implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    String name = config.getString("name");
    MessageBus bus = context.bus();
    Map<String, Integer> last = new ConcurrentHashMap<>();
    Map<String, Integer> replies = new ConcurrentHashMap<>();
    bus.subscribe("n.*", Integer.class, (topic, n) -> {
      Integer before = last.put(topic.substring(2), n);
      if (before != null && n != before + 1) {
        System.out.println("disorder: " + topic + " went from " + before + " to " + n);
      }
    });
    bus.handle("work", Integer.class, (topic, n) -> name);
    context.run(() -> {
      for (int n = 0; n < 1_000_000; n++) {
        bus.publish("n." + name, n);
        if (n % 10 == 0) {
          bus.requestAsync("work", n, String.class).thenAccept(worker -> replies.merge(worker, 1, Integer::sum));
          Thread.sleep(20);
        }
        if (n % 100 == 0) {
          last.forEach((from, number) -> System.out.println("heard " + from + " " + number));
          replies.forEach((from, count) -> System.out.println("replies " + from + " " + count));
        }
      }
    });
  }
}
