<!-- Commands that are newer than the copy of gl.xml in the khronos_api crate, in its form. -->
<commands>
  <command>
    <proto>void <name>glNamedFramebufferTextureMultiviewOVR</name></proto>
    <param><ptype>GLuint</ptype> <name>framebuffer</name></param>
    <param><ptype>GLenum</ptype> <name>attachment</name></param>
    <param><ptype>GLuint</ptype> <name>texture</name></param>
    <param><ptype>GLint</ptype> <name>level</name></param>
    <param><ptype>GLint</ptype> <name>baseViewIndex</name></param>
    <param><ptype>GLsizei</ptype> <name>numViews</name></param>
  </command>
  <command>
    <proto>void <name>glFramebufferParameteriMESA</name></proto>
    <param><ptype>GLenum</ptype> <name>target</name></param>
    <param><ptype>GLenum</ptype> <name>pname</name></param>
    <param><ptype>GLint</ptype> <name>param</name></param>
  </command>
  <command>
    <proto>void <name>glGetFramebufferParameterivMESA</name></proto>
    <param><ptype>GLenum</ptype> <name>target</name></param>
    <param><ptype>GLenum</ptype> <name>pname</name></param>
    <param><ptype>GLint</ptype> *<name>params</name></param>
  </command>
</commands>
