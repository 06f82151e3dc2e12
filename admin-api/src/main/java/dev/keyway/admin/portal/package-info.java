/** The portal: pages that are rendered here, over the same classes as the admin API. It works without JavaScript. */
package dev.keyway.admin.portal;
