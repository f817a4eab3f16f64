import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.math.BigInteger;

/** Answers the gateway's requests. Every instance, in whichever process, takes a share of them. */
@ModuleInfo(name = "worker", description = "Finds the next prime")
public final class Worker implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    String name = config.getString("name", context.id() + "-" + ProcessHandle.current().pid());
    RestRoutes.on(context.bus())
        .handle("GET /prime-after/{n}", request -> answer(name, request.pathParameter("n")));
  }

  private static RestResponse answer(String name, String number) {
    if (!number.matches("[0-9]{1,100}")) {
      return RestResponse.text(400, "give a whole number of up to 100 digits\n");
    }
    BigInteger prime = new BigInteger(number).nextProbablePrime();
    return RestResponse.text(200, prime + " from " + name + "\n");
  }
}
