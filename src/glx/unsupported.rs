//! Functions of extensions that we do not advertise. Programs that link against them must still
//! load.

/// In every 64-bit calling convention the caller removes the arguments, so they need not be
/// declared.
macro_rules! unsupported {
    ($($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name() -> usize {
            log::warn!("{} belongs to an extension that FerroGL does not have", stringify!($name));
            0
        }
    )*};
}

unsupported! {
    glXAllocateMemoryNV glXBindChannelToWindowSGIX glXBindHyperpipeSGIX glXBindSwapBarrierNV glXBindSwapBarrierSGIX
    glXBindVideoCaptureDeviceNV glXBindVideoDeviceNV glXBindVideoImageNV glXBlitContextFramebufferAMD
    glXChannelRectSGIX glXChannelRectSyncSGIX glXCopyBufferSubDataNV glXCopyImageSubDataNV
    glXCreateAssociatedContextAMD glXCreateAssociatedContextAttribsAMD glXCreateGLXPixmapMESA glXCushionSGI
    glXDelayBeforeSwapNV glXDeleteAssociatedContextAMD glXDestroyHyperpipeConfigSGIX glXEnumerateVideoCaptureDevicesNV
    glXEnumerateVideoDevicesNV glXFreeContextEXT glXFreeMemoryNV glXGetAGPOffsetMESA glXGetContextGPUIDAMD
    glXGetContextIDEXT glXGetCurrentAssociatedContextAMD glXGetDriverConfig glXGetGPUIDsAMD glXGetGPUInfoAMD
    glXGetMscRateOML glXGetRefreshRateSGI glXGetScreenDriver glXGetSyncValuesOML glXGetTransparentIndexSUN
    glXGetVideoDeviceNV glXGetVideoInfoNV glXGetVideoSyncSGI glXHyperpipeAttribSGIX glXHyperpipeConfigSGIX
    glXImportContextEXT glXJoinSwapGroupNV glXJoinSwapGroupSGIX glXLockVideoCaptureDeviceNV
    glXMakeAssociatedContextCurrentAMD glXNamedCopyBufferSubDataNV glXQueryChannelDeltasSGIX glXQueryChannelRectSGIX
    glXQueryContextInfoEXT glXQueryFrameCountNV glXQueryHyperpipeAttribSGIX glXQueryHyperpipeBestAttribSGIX
    glXQueryHyperpipeConfigSGIX glXQueryHyperpipeNetworkSGIX glXQueryMaxSwapBarriersSGIX glXQueryMaxSwapGroupsNV
    glXQuerySwapGroupNV glXQueryVideoCaptureDeviceNV glXReleaseBuffersMESA glXReleaseVideoCaptureDeviceNV
    glXReleaseVideoDeviceNV glXReleaseVideoImageNV glXResetFrameCountNV glXSendPbufferToVideoNV glXSet3DfxModeMESA
    glXSwapBuffersMscOML glXWaitForMscOML glXWaitForSbcOML glXWaitVideoSyncSGI
}
