import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import tools.jackson.databind.JsonNode;

@ModuleInfo(name = "subscriber", description = "Logs JSON messages")
public final class Subscriber implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    String pattern = config.getString("topic");
    var log = context.log();
    context
        .bus()
        .subscribe(pattern, JsonNode.class, (topic, json) -> log.info("{}: {}", topic, json));
  }
}
