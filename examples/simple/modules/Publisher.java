import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.JsonNodeFactory;

@ModuleInfo(name = "publisher", description = "Publishes numbered JSON messages")
public final class Publisher implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    String topic = config.getString("topic");
    int count = config.getInt("count", 1);

    // A task starts once every module is initialised.
    context.run(
        () -> {
          for (int number = 1; number <= count; number++) {
            context.bus().publish(topic, greeting(number));
          }
        });
  }

  private static JsonNode greeting(int number) {
    return JsonNodeFactory.instance
        .objectNode()
        .put("message", "Hello, world!")
        .put("number", number);
  }
}
