/**
 * The module author's API. Start at {@link dev.caryatid.sdk.CaryatidModule} and {@link
 * dev.caryatid.sdk.MessageBus}.
 */
@NullMarked
package dev.caryatid.sdk;

import org.jspecify.annotations.NullMarked;
